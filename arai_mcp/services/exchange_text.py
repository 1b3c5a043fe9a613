"""A reply's text, as it passes the rules piece by piece."""

from __future__ import annotations

from collections.abc import Hashable

from arai_mcp.engine.exchange_rules import Pending, settle
from arai_mcp.engine.redaction import Sieve, Watch
from arai_mcp.model.conditions import Leaf
from arai_mcp.model.policy import StreamText
from arai_mcp.services.exchanges import Turn
from arai_mcp.services.health_tracker import reset_command

_EVIDENCE = "the reply's text"


class ReplyText:
    def __init__(self, turn: Turn) -> None:
        self.stopped = False
        self.characters = 0
        self._turn = turn
        self._sieves: dict[Hashable, Sieve[Pending]] = {}
        self._seen: set[str] = set()
        self._fired: set[int] = set()

    async def text(self, channel: Hashable, piece: str, *, final: bool = False) -> str:
        """What may be shown now. When a rule ends the reply, that is followed by the reason."""
        self.characters += len(piece)
        if self.stopped:
            return ""
        watches = self._turn.review.reply_watches
        if not watches or not (piece or channel in self._sieves):
            return piece
        sieve = self._sieves.pop(channel, None) or Sieve(watches)
        if not final:
            self._sieves[channel] = sieve
        shown: list[str] = []
        parts = sieve.feed(piece, final=final)
        for position, part in enumerate(parts):
            if isinstance(part, str):
                shown.append(part)
            elif self._fires(part):
                waiting = "".join(each for each in parts[position:] if isinstance(each, str))
                if reason := await self._objection(part.tag, waiting):
                    return "".join([*shown, "\n\n", reason])
        return "".join(shown)

    def has_seen(self, leaf: Leaf) -> bool | None:
        return True if isinstance(leaf, StreamText) and leaf.pattern in self._seen else None

    def _fires(self, watch: Watch[Pending]) -> bool:
        """A rule acts once in a reply, when enough of its patterns have been seen."""
        pending = watch.tag
        self._seen.add(watch.pattern)
        if pending.rule.id in self._fired:
            return False
        if watch.replacement is None and settle(pending.condition, self.has_seen) is not True:
            return False
        self._fired.add(pending.rule.id)
        return True

    async def _objection(self, pending: Pending, waiting: str) -> str:
        turn, match = self._turn, pending.match(_EVIDENCE)
        if not (reason := await turn.objection("reply", [match], waiting)):
            return ""
        self.stopped, turn.outcome = True, "stopped"
        if match.verdict != "deny":
            return reason
        turn.trips = f'rule "{pending.terms.name}" ended a reply'
        command = reset_command(turn.admission.session)
        return f"{reason} The session's circuit breaker is now open; `{command}` closes it."
