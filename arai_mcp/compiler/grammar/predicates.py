"""Splits what a directive forbids or demands into verbs, an object and qualifiers."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace

from arai_mcp.compiler.text.lexicon import spoken
from arai_mcp.compiler.text.tokens import Token, Tokens, literals_in, mentions
from arai_mcp.vocabulary.concepts import names

# In order of precedence, for a word that has several roles.
_OPENERS = (
    *("hedge", "exception", "without", "before", "after", "example"),
    *("means", "purpose", "place", "condition"),
)
_SHARED = ("exception", "without", "hedge", "before")  # these hold for a whole list
_RELATIVE = ("that", "whose", "containing", "that contain", "that use", "that call")
_SUBORDINATE = frozenset(
    {"if", "when", "whenever", "while", "where", "once", "until", "that", "who"}
)


@dataclass(frozen=True, slots=True)
class Qualifier:
    role: str
    opener: str
    tokens: Tokens


@dataclass(frozen=True, slots=True)
class Predicate:
    verbs: Tokens = ()
    object: Tokens = ()
    qualifiers: tuple[Qualifier, ...] = ()
    asides: tuple[Tokens, ...] = ()
    members: Tokens = ()  # the `a` of "import `a` from `b`"
    manual: bool = False  # "by hand" or "directly"

    def does(self, *classes: str) -> bool:
        return mentions(self.verbs, *(f"verb:{name}" for name in classes))

    @property
    def takes_literal(self) -> bool:
        """ "Use `x`" is about `x` itself, where "break `x`" and "forget `x`" are not."""
        return not self.verbs or self.does(
            "use", "run", "add", "import", "install", "stage", "name"
        )

    @property
    def each_verb(self) -> list[Tokens]:
        """Each verb alone, or no verb once."""
        alone: list[Tokens] = [(verb,) for verb in self.verbs]
        return alone or [()]

    def qualified(self, *roles: str) -> list[Qualifier]:
        return [each for each in self.qualifiers if each.role in roles]

    @property
    def items(self) -> list[Tokens]:
        return list(items_of(self.object))


def read_predicates(span: Tokens) -> list[Predicate]:
    """One for each verb phrase: "edit `a` or commit `b`" has two."""
    predicates = [each for part in _verb_phrases(span) for each in _apart(_predicate(part))]
    shared = tuple(predicates[-1].qualified("exception", "without", "hedge")) if predicates else ()
    shared = tuple(each for each in shared if not each.opener.startswith("outside"))
    earlier = [replace(each, qualifiers=each.qualifiers + shared) for each in predicates[:-1]]
    return earlier + predicates[-1:]


def read_qualifiers(tokens: Tokens) -> tuple[Qualifier, ...]:
    return _split(tuple(token for token in tokens if not token.has("filler")))[1]


def separates(token: Token) -> bool:
    return token.word in (",", "/", "+") or token.has("and", "or")


def items_of(tokens: Tokens) -> Iterator[Tokens]:
    start = 0
    for index, token in enumerate([*tokens, None]):
        if token is None or separates(token):
            if index > start:
                yield tokens[start:index]
            start = index + 1


def _verb_phrases(span: Tokens) -> Iterator[Tokens]:
    span = tuple(token for token in span if not token.has("filler"))
    start, subordinate = 0, False
    for index, token in enumerate(span[:-1]):
        subordinate = subordinate or _subordinates(token)
        following = span[index + 1 + (span[index + 1].has("manual") and index + 2 < len(span))]
        following = span[index + 1] if span[index + 1].lemma else following
        verbal = following.form in ("base", "gerund") and not following.has("nounlike", "example")
        joins = separates(token) and not (token.word == "/" and token.end == following.start)
        # "No force unwrapping or force casts": the gerund is a noun, and takes no object.
        nouns = span[start].form == "gerund" and " " in span[start].word and not following.lemma
        whole = verbal and _has_object(span[start:index])
        if joins and not subordinate and (whole or (nouns and _is_alone(span[start:index]))):
            yield span[start:index]
            start = index + 1
    if span[start:]:
        yield span[start:]


def _is_alone(tokens: Tokens) -> bool:
    return sum(token.kind != "aside" for token in tokens) == 1


def _has_object(tokens: Tokens) -> bool:
    return any(not (each.lemma or separates(each) or each.has("manual")) for each in tokens) or (
        len(tokens) > 1 and tokens[-1].has("nounlike") and not separates(tokens[-2])
    )


def _subordinates(token: Token) -> bool:
    """What follows is a clause, with verbs and prepositions of its own."""
    return token.word in _SUBORDINATE or token.has("exception", "without", "before", "after")


def _predicate(tokens: Tokens) -> Predicate:
    manual = mentions(tokens, "manual")
    asides = tuple(token.inner for token in tokens if token.kind == "aside")
    adverbs = ("manually", "by hand", "directly")
    words = tuple(
        token
        for token in tokens
        if token.kind != "aside" and token.word not in adverbs and not token.has("only")
    )
    adverb = words[:1] if _opens_with_adverb(words) else ()
    words = _verb_for_noun(words[len(adverb) :])
    end = _end_of_verbs(words)
    verbs = tuple(token for token in words[:end] if token.lemma)
    subject, qualifiers = _split(words[end:])
    qualifiers += (Qualifier("condition", "if", adverb),) if adverb else ()
    return Predicate(verbs, subject, qualifiers, asides, manual=manual)


def _opens_with_adverb(tokens: Tokens) -> bool:
    if len(tokens) < 2 or tokens[1].form != "base" or not tokens[0].word.endswith("ly"):
        return False
    return tokens[0].has("verb:unknown") or not (tokens[0].roles or tokens[1].has("nounlike"))


def _verb_for_noun(tokens: Tokens) -> Tokens:
    """ "Schema changes to `a.sql`" is "edit `a.sql`"."""
    for index, token in enumerate(tokens[:3]):
        following = tokens[index + 1 : index + 4]
        named = literals_in(following) and following[0].word == "to"
        if named and token.word in ("changes", "edits", "modifications"):
            return spoken("edit") + tokens[index + 2 :]
        if token.lemma:
            break
    return tokens


def _end_of_verbs(tokens: Tokens) -> int:
    start = 1 if len(tokens) > 1 and tokens[0].word in ("manual", "direct") else 0
    if start >= len(tokens) or not tokens[start].lemma:
        return 0
    end = index = start + 1
    while index < len(tokens) and separates(tokens[index]):
        index += 1
        if index < len(tokens) and tokens[index].lemma:
            end = index = index + 1
    return end


def _split(tokens: Tokens) -> tuple[Tokens, tuple[Qualifier, ...]]:
    cuts: list[tuple[int, str]] = []
    subordinate = False
    for index, token in enumerate(tokens):
        role = _opened_role(tokens, index)
        if (
            role == "means"
            and cuts
            and _opens_setting(tokens, cuts[-1][0])
            and not literals_in(tokens[index:])
        ):
            continue
        if role and (not subordinate or role in ("exception", "hedge")):
            cuts.append((index, role))
            subordinate = _subordinates(token) and role != "purpose"
    ends = [index for index, _ in cuts[1:]] + [len(tokens)]
    qualifiers = tuple(
        Qualifier(role, tokens[index].word, tokens[index + 1 : end])
        for (index, role), end in zip(cuts, ends, strict=False)
    )
    return tokens[: cuts[0][0]] if cuts else tokens, qualifiers


def _opened_role(tokens: Tokens, index: int) -> str:
    token, following = tokens[index], tokens[index + 1 : index + 3]
    if not token.roles or (token.word in ("that", "like") and index == 0):
        return ""
    if token.word == "to" and following and _is_infinitive(following):
        return "purpose"
    if _opens_setting(tokens, index):
        return "purpose"
    return next((role for role in _OPENERS if role in token.roles), "")


def _is_infinitive(tokens: Tokens) -> bool:
    first = tokens[0]
    if first.word in names().branches or first.word == "test":
        return False
    unknown = first.kind == "word" and not first.roles and first.word not in names().remotes
    return first.form == "base" or (
        unknown and len(tokens) > 1 and not tokens[1].has("branch", "file", "or")
    )


def _opens_setting(tokens: Tokens, index: int) -> bool:
    """ "When writing tests" tells what the agent is doing, as "for tests" would."""
    doing = any(token.word.endswith("ing") for token in tokens[index + 1 : index + 2])
    return doing and tokens[index].word in ("when", "while")


def _apart(predicate: Predicate) -> list[Predicate]:
    """In "`a.lock` or files in `gen/`" and "`rm` or tools that wipe" one item is qualified."""
    items = predicate.items
    if len(items) < 2 or not predicate.qualifiers or literals_in(items[-1]):
        return [predicate]
    last, nearest = items[-1], predicate.qualifiers[0]
    placed = nearest.role == "place" and mentions(last[-1:], "file", "generic")
    described = nearest.opener in _RELATIVE
    open_ended = nearest.role not in ("place", "example") and _is_catch_all(predicate.object, last)
    if not (placed or described or open_ended) or not (items[-2][-1].literal or open_ended):
        return [predicate]
    end = predicate.object.index(last[0])
    rest = tuple(each for each in predicate.qualifiers if each.role in _SHARED)
    first = replace(predicate, object=predicate.object[:end], qualifiers=rest)
    return [first, replace(predicate, object=last)]


def _is_catch_all(objects: Tokens, last: Tokens) -> bool:
    """ "… or any other file", after those that are named."""
    joint = objects[objects.index(last[0]) - 1]
    return joint.word.endswith("other") or last[0].word in ("any", "anything", "similar", "other")
