"""Puts a glossed sentence in English order: cue, verbs, object, qualifiers."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from arai_mcp.compiler.text.tokens import Token

PARTICLE, POSTPOSITION = "particle", "postposition"
_BREAKS = frozenset({";", ":", "—", "(", ")", ".", "!", "?"})
_NOUN_OPENERS = ("place", "purpose", "means", "example")
# What these govern may hold a verb: "before committing".
_CLAUSE_OPENERS = ("before", "after", "without", "exception", "contrast", "condition", "not")


def in_english_order(tokens: Sequence[Token]) -> list[Token]:
    ordered = [
        token for clause in _clauses(_with_asides_last(tokens)) for token in _ordered(clause)
    ]
    return [token for token in ordered if PARTICLE not in token.roles]


def _with_asides_last(tokens: Sequence[Token]) -> list[Token]:
    """A parenthesis must not part an object from the verb that follows it."""
    kept: list[Token] = []
    held: list[Token] = []
    depth = 0
    for token in tokens:
        depth += token.word == "("
        if depth:
            held.append(token)
            depth -= token.word == ")"
        elif token.word in _BREAKS or (token.word == "," and any(map(_is_head, kept[-8:]))):
            kept += [*held, token]
            held = []
        else:
            kept.append(token)
    return kept + held


def _clauses(tokens: Sequence[Token]) -> Iterator[list[Token]]:
    clause: list[Token] = []
    complete = False
    for token in tokens:
        if token.word in _BREAKS or token.has("reason") or (token.word == "," and complete):
            yield from (clause, [token])
            clause, complete = [], False
        else:
            clause.append(token)
            complete = (complete or _is_head(token)) and POSTPOSITION not in token.roles
    yield clause


def _is_head(token: Token) -> bool:
    return bool(token.cue) or token.form == "base"


def _ordered(clause: Sequence[Token]) -> list[Token]:
    if len(clause) == 1:
        return list(clause)
    rest, qualifiers = _without_postpositions(clause)
    cues: list[Token] = []
    verbs: list[Token] = []
    nouns: list[Token] = []
    opener: Token | None = None
    for index, token in enumerate(rest):
        in_clause = opener is not None and opener.has(*_CLAUSE_OPENERS, "purpose")
        is_verb = token.form == "base" and not _modifies_noun(rest, index, verbs)
        if token.cue:
            cues.append(token)
            opener = None
        elif is_verb and not (in_clause and (verbs or qualifiers[-1] is opener)):
            verbs += (
                [Token("word", "or", token.start, token.end, "or"), token] if verbs else [token]
            )
            opener = None
        elif opener or token.has(*_NOUN_OPENERS, *_CLAUSE_OPENERS):
            opener = token if token.has(*_NOUN_OPENERS, *_CLAUSE_OPENERS) else opener
            qualifiers.append(token)
        elif not (token.has("or", "and") or token.word in ("/", ",")) or _joins_nouns(rest, index):
            nouns.append(token)
    if not cues and not verbs:
        return [*nouns, *qualifiers]
    bans = [cue for cue in cues if cue.word in ("never", "do not", "avoid")]
    only = [token for token in nouns if token.has("only")]
    return [*(bans or cues)[:1], *only, *verbs, *(t for t in nouns if t not in only), *qualifiers]


def _modifies_noun(tokens: Sequence[Token], index: int, verbs: Sequence[Token]) -> bool:
    """A second verb is a noun, unless it stands in a list with the first."""
    if not verbs or tokens[index].has("verb:use", "verb:run"):
        return bool(verbs) and index + 1 < len(tokens) and not tokens[index + 1].cue
    before = [each for each in tokens[:index] if not each.has("or", "and") and each.kind != "mark"]
    return before[-1] is not verbs[-1] or (
        tokens[index - 1] is verbs[-1] and verbs[-1].has("verb:use", "verb:run")
    )


def _joins_nouns(tokens: Sequence[Token], index: int) -> bool:
    return 0 < index < len(tokens) - 1 and not _is_head(tokens[index + 1])


def _without_postpositions(clause: Sequence[Token]) -> tuple[list[Token], list[Token]]:
    """Lift out each phrase that a postposition closes, with that word now in front."""
    rest: list[Token] = []
    lifted: list[Token] = []
    for token in clause:
        if POSTPOSITION not in token.roles:
            rest.append(token)
            continue
        start = len(rest)
        whole = token.has(*_CLAUSE_OPENERS) and not token.has("contrast")
        while start and not rest[start - 1].cue and (whole or not _ends_noun(rest[start - 1])):
            start -= 1
        if token.has("place") and start and start == len(rest):
            start -= 1
        governed = [each for each in rest[start:] if not each.has("place")]
        verbs = [each for each in governed[-1:] if each.form == "base"]
        lifted += [token, *verbs, *(each for each in governed if each not in verbs)]
        del rest[start:]
    return rest, lifted


def _ends_noun(token: Token) -> bool:
    return token.has(PARTICLE) or token.form == "base"
