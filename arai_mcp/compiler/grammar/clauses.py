"""Splits a sentence into clauses, each with at most one cue."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise, takewhile

from arai_mcp.compiler.grammar.paraphrases import paraphrased
from arai_mcp.compiler.grammar.stress import leads, without_stress
from arai_mcp.compiler.text.lexicon import spoken
from arai_mcp.compiler.text.tokens import Token, Tokens, literals_in, mentions
from arai_mcp.vocabulary.tools import tools
from arai_mcp.vocabulary.wording import english

_JOINTS = frozenset({";", ":", "—", "?"})
_FRONTED = (
    "start",
    "place",
    "purpose",
    "before",
    "after",
    "exception",
    "without",
    "contrast",
    "hedge",
)
_STRESS = frozenset({"filler", "and", "or", "agent", "alarm"})
_CONDITIONAL = frozenset({"if", "when", "whenever", "while", "once", "where", "until"})


@dataclass(frozen=True, slots=True)
class Clause:
    tokens: Tokens
    joint: str = ""  # what came before it: a mark, "(" for an aside, or a word such as "because"
    aside: bool = False
    setting: Tokens = ()  # what was said up front, as in "Before pushing, …"


def split_clauses(tokens: Tokens) -> list[Clause]:
    clauses: list[Clause] = []
    setting: Tokens = ()
    for joint, piece in _pieces(without_stress(tokens)):
        setting = setting if joint in (":", "—") or not clauses else ()
        fronted, rest = _fronted(piece)
        if rest or joint == "" or not clauses:
            setting += fronted
        else:
            rest = piece
        parts = [each for part in _coordinated(rest) for each in _plainly(part)]
        for index, part in enumerate(parts):
            clause = Clause(part, "," if index else joint, setting=setting)
            clauses += _with_lifted_asides(_with_shared_subject(clause, clauses))
    return clauses or [Clause((), setting=setting)]


def opening(tokens: Sequence[Token]) -> int:
    """Where the clause proper begins, after any marks and words that only add stress."""
    for index, token in enumerate(tokens):
        idle = token.kind == "mark" or not token.roles.isdisjoint(_STRESS)
        if token.cue or not (idle or token.text.isdigit()):
            return index
    return len(tokens)


def is_command_form(tokens: Sequence[Token]) -> bool:
    """It opens with a verb in the imperative."""
    rest = [token for token in tokens[opening(tokens) :][:4] if not _is_adverb(token)]
    stated = any(token.word in ("is", "are") for token in rest[1:2])
    return bool(rest) and rest[0].form == "base" and not rest[0].cue and not stated


def _is_adverb(token: Token) -> bool:
    return not token.lemma and token.has("only", "manual", "filler")


def _plainly(tokens: Tokens) -> Iterable[Tokens]:
    said = tokens if tokens[0].word == "neither" else tokens[opening(tokens) :]
    plain = paraphrased(said)
    return [tokens] if plain is said else _coordinated(plain)


def _with_shared_subject(clause: Clause, earlier: Sequence[Clause]) -> Clause:
    """ "`gen/` is output and must not be edited" says both of `gen/`."""
    tokens = clause.tokens
    if len(tokens) < 2 or not tokens[0].cue or clause.joint not in (",", "which", "so", "but"):
        return clause
    inflected = tokens[0].cue == "never" and tokens[1].form in ("third", "participle")
    if not (inflected or tokens[0].cue in ("must-not", "must-avoid", "cannot")):
        return clause
    previous = next((each.tokens for each in reversed(earlier) if not each.aside), ())
    previous = previous[opening(previous) :]
    verb = next((i for i, t in enumerate(previous) if i and (t.cue or _is_finite(t))), 0)
    if is_command_form(previous) or (clause.joint == "which" and literals_in(previous[verb:])):
        return clause
    copula = spoken("is") if verb and tokens[1].form == "participle" else ()
    subject = (*previous[:verb], *copula)
    return replace(clause, tokens=paraphrased(subject + tokens)) if subject else clause


def _is_finite(token: Token) -> bool:
    return token.form == "third" or token.has("copula", "finite")


def _pieces(tokens: Tokens) -> Iterator[tuple[str, Tokens]]:
    joint, start = "", 0
    for index, token in enumerate(tokens):
        if token.word in _JOINTS or "reason" in token.roles:
            if index > start:
                yield joint, tokens[start:index]
            joint, start = token.word, index + 1
    if start < len(tokens):
        yield joint, tokens[start:]


def _fronted(tokens: Tokens) -> tuple[Tokens, Tokens]:
    start = opening(tokens)
    if start == len(tokens) or tokens[start].cue:
        return (), tokens
    conditional = tokens[start].word in _CONDITIONAL
    if not (conditional or tokens[start].has(*_FRONTED)):
        return (), tokens
    commas = [index for index in range(start, len(tokens)) if tokens[index].word == ","]
    for index in commas:
        if _starts_directive(tokens[index + 1 :]):
            return tokens[start:index], tokens[index + 1 :]
    if commas and any(token.cue or _is_finite(token) for token in tokens[commas[0] :]):
        return tokens[start : commas[0]], tokens[commas[0] + 1 :]
    for index in range(start + 2, len(tokens)):
        addressed = tokens[index - 1].has("agent") and index == start + 2
        takes_literal = tokens[index].word in ("run", "use") and not conditional
        if (takes_literal or leads(tokens[index])) and not addressed:
            return tokens[start:index], tokens[index:]
    return tokens[start:], ()


def _starts_directive(tokens: Tokens) -> bool:
    rest = tokens[opening(tokens) :]
    return bool(rest) and (leads(rest[0]) or is_command_form(rest))


def _coordinated(tokens: Tokens) -> Iterator[Tokens]:
    start = 0
    for index, token in enumerate(tokens):
        separates = token.word == "," or "and" in token.roles or "or" in token.roles
        if separates and index > start and _starts_anew(tokens[start:index], tokens[index:]):
            yield tokens[start:index]
            start = index + 1
        elif index > start and _runs_on(tokens[start:index], tokens[index : index + 3]):
            yield tokens[start:index]
            start = index
    if start < len(tokens):
        yield tokens[start:]


def _runs_on(before: Tokens, after: Tokens) -> bool:
    """A new clause with no mark before it: "Never edit `a.lock` use `make lock`"."""
    token = after[0]
    if token.word == "use":
        return len(before) > 1 and before[-1].literal and bool(before[0].cue)
    if token.cue not in ("never", "do-not", "must-not", "always") or opening(before) == len(before):
        return False
    if before[-1].has("agent"):  # "It is vital that you never …"
        return before[-1].word == "you" and before[-2].word == "that"
    if token.cue == "must-not" or not is_command_form(after[1:]):
        return False
    capital = token.text[:1].isupper() and token.text[1:].islower()
    labelled = before[-1].kind == "aside" and len(before) == 1
    follows = before[-1].literal and is_command_form(before) and token.cue != "always"
    return capital or labelled or follows


def _starts_anew(before: Tokens, after: Tokens) -> bool:
    """Whether what follows a comma or an "and" is a new directive, or more of the same list."""
    rest = after[opening(after) :]
    if not rest or opening(before) == len(before):
        return False
    if rest[0].cue and english().cues[rest[0].cue].subject == "any" and rest[0] is after[1]:
        # "Other bots, too, must not merge" has its subject before the comma.
        return after[0].word != "," or any(token.cue or token.lemma for token in before[:2])
    if leads(rest[0]) or (after[0].word == "," and after[1].word in ("i", "we", "it", "they")):
        return True
    if _contrasts(before) and _contrasts(tuple(takewhile(_continues_item, after[1:]))[1:]):
        return True
    if not any(token.cue and english().cues[token.cue].stance != "demand" for token in before):
        return after[0].word == "," and rest[0].word == "use" and after[-1].word == "instead"
    if not is_command_form(rest) or rest[0].has("nounlike") or after[0].has("or"):
        return False
    if mentions(after, "right") and any(token.word == "instead" for token in after):
        return True
    series = rest[0].word != "use" or any(t.word == "," or t.has("or") for t in rest[1:2])
    if before[0].has("label") or (before[-1].lemma and series):
        return False
    if after[0].has("and"):
        return rest[0].word == "use"
    listed = (a.has("or", "and") and b.form == "base" for a, b in pairwise(after))
    return not any(listed)


def _with_lifted_asides(clause: Clause) -> Iterator[Clause]:
    """An aside may be a clause of its own, or an exception to the one that holds it."""
    if not any(token.inner for token in clause.tokens):
        yield clause
        return
    kept: list[Token] = []
    exceptions: list[Token] = []
    lifted: list[Clause] = []
    for token in clause.tokens:
        inner = token.inner
        if inner and inner[0].has("exception", "before", "after", "hedge"):
            exceptions += inner
        elif inner and _is_clause(inner):
            first, *others = split_clauses(inner)
            lifted += [replace(each, aside=True) for each in (replace(first, joint="("), *others)]
        else:
            kept.append(token)
    yield replace(clause, tokens=(*kept, *exceptions))
    yield from lifted


def _is_clause(tokens: Tokens) -> bool:
    if tokens[0].has("example"):
        return False
    negated = mentions(tokens, "not", "contrast", "permitted") or any(each.cue for each in tokens)
    return negated or (is_command_form(tokens) and len(tokens) > 1)


def is_statement(tokens: Tokens) -> bool:
    """It has a subject and a finite verb, before any clause that hangs on it."""
    for index, token in enumerate(tokens):
        if token.has("condition", "exception", "purpose", "before", "without"):
            break
        finite = token.form == "third" and not token.has("nounlike") and index + 1 < len(tokens)
        if index and (finite or token.has("stative") or token.word in ("is", "are", "was", "were")):
            return not is_command_form(tokens) and tokens[0].form != "gerund"
    return False


def with_verb(tokens: Tokens) -> Tokens:
    """Where only a verb can stand, an unknown word is one."""
    index = next((i for i, token in enumerate(tokens) if not _is_adverb(token)), len(tokens))
    if index + 1 >= len(tokens):
        return tokens
    token = tokens[index]
    listed = tokens[index + 1].word in (",", "/") or tokens[index + 1].has("or")
    known = token.lemma or token.has("determiner", "place", "means", "purpose", "manner")
    if (
        token.kind != "word"
        or known
        or (listed and tools().known(token.word))
        or token.word == "sudo"
    ):
        return tokens
    verb = replace(token, roles=frozenset({"verb", "verb:unknown"}), lemma=token.word, form="base")
    return (*tokens[:index], verb, *tokens[index + 1 :])


def _contrasts(tokens: Tokens) -> bool:
    return mentions(tokens, "contrast", "not", "over")


def _continues_item(token: Token) -> bool:
    return token.word != ","
