"""Reads the ways to say that something needs the user's consent."""

from __future__ import annotations

from itertools import pairwise

from arai_mcp.compiler.grammar.directive import Directive, Layer, cue_named
from arai_mcp.compiler.text.tokens import Tokens, mentions


def asking_first(tokens: Tokens, setting: Tokens) -> Directive | None:
    """ "Ask before pushing", "Before pushing, get approval", and "Only push when asked"."""
    cues = [cue_named(token.cue) for token in tokens[:3] if token.cue]
    if any(cue.stance == "ban" for cue in cues):
        return None
    rest = tuple(token for token in tokens if not (token.cue or token.has("filler")))
    span: Tokens = ()
    split = next((i for i, token in enumerate(rest) if token.has("before")), len(rest))
    if (
        rest
        and rest[0].has("verb:consent")
        and (split == 1 < len(rest) or _seeks_consent(rest[:split]))
    ):
        span = rest[split + 1 :] or _permission_for(rest)
        span = span or (setting[1:] if _is_before(setting) else _wished(setting))
    elif _wished(setting) and any(t.cue == "ask" or t.lemma.endswith("ask") for t in tokens[:2]):
        span = _wished(setting)
    elif mentions(rest, "only") and any(token.lemma for token in rest[:2]):
        openers = [i for i, t in enumerate(rest) if t.has("condition", "after") or t.word == "with"]
        if openers and mentions(rest[openers[0] :], "consent"):
            span = tuple(token for token in rest[: openers[0]] if not token.has("only"))
    return Directive(cue=cue_named("ask"), layer=Layer.IMPERATIVE, span=span) if span else None


def names_the_act(setting: Tokens) -> bool:
    return _is_before(setting) or bool(_wished(setting))


def _is_before(tokens: Tokens) -> bool:
    return bool(tokens) and tokens[0].has("before")


def _permission_for(tokens: Tokens) -> Tokens:
    """The act of "Ask for permission to push"."""
    for index, (noun, following) in enumerate(pairwise(tokens[:6])):
        if noun.word in ("permission", "approval", "confirmation") and following.word == "to":
            return tokens[index + 2 :]
    return ()


def _wished(setting: Tokens) -> Tokens:
    """The act of "If you need to add a dependency, …"."""
    wish = (
        i for i, t in enumerate(setting[:5]) if t.word in ("need to", "want to", "have to", "must")
    )
    start = next(wish, None)
    return setting[start + 1 :] if start and setting[0].has("condition") else ()


def _seeks_consent(tokens: Tokens) -> bool:
    """ "Confirm the tests pass" is not a question to the user."""
    if tokens[0].lemma.endswith("ask"):
        return True
    if tokens[0].lemma == "confirm":
        return len(tokens) > 1 and tokens[1].word == "with"
    return mentions(tokens, "consent")
