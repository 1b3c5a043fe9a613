"""Drops the words around a cue that add nothing to it."""

from __future__ import annotations

from collections.abc import Sequence

from arai_mcp.compiler.text.tokens import Token, Tokens
from arai_mcp.vocabulary.wording import english


def leads(token: Token) -> bool:
    """It is a cue that comes before what it speaks of."""
    return bool(token.cue) and not english().cues[token.cue].trails


def without_stress(tokens: Tokens) -> Tokens:
    """ "Do not, ever, run" and "make sure you never run" are "do not run" and "never run"."""
    kept: list[Token] = []
    cue = -1  # where the last cue is, while only stress has followed it
    for index, token in enumerate(map(_unwrapped, tokens)):
        if cue >= 0 and _is_idle(kept[cue], token, tokens[index + 1 : index + 3]):
            continue
        if leads(token):
            if cue >= 0 and kept[cue].cue in ("make-sure", "always", "must"):
                del kept[cue:]
            elif cue < 0 and token is not tokens[index] and index < 3:
                kept.clear()  # the rule's number, in "C-4 (MUST NOT) use …"
            cue = len(kept)
        elif cue >= 0 and not token.has("filler", "agent"):
            cue = -1
        kept.append(token)
    return tuple(kept)


def _unwrapped(token: Token) -> Token:
    shouted = len(token.inner) == 1 and token.inner[0].cue == "must-not"
    return token.inner[0] if shouted else token


def _is_idle(cue: Token, token: Token, following: Sequence[Token]) -> bool:
    if token.word in (",", "]", "however") or (token.kind == "mark" and token.word > "\u2600"):
        return True
    verb = next((each for each in following if not each.has("filler", "manual")), None)
    if verb is None or verb.form not in ("base", "gerund"):
        return False
    bans = english().cues[cue.cue].stance == "ban"
    return bans and token.has("catenative") and (" " in token.word or verb.form == "gerund")
