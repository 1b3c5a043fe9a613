"""What the proxy remembers of a conversation from one request to the next."""

from __future__ import annotations

from typing import TypeVar

from arai_mcp.proxy.payloads import Json, string
from arai_mcp.proxy.wires.protocol import ReplyFilter
from arai_mcp.proxy.wires.responses_stream import ResponsesFilter

T = TypeVar("T")
_MAX_REMEMBERED = 5000


class Continuity:
    def __init__(self) -> None:
        self._cached: dict[str, int] = {}
        # The Responses API can keep the history itself. A request then names only the last reply.
        self._stored: dict[str, tuple[str, list[Json]]] = {}

    def cached_tokens(self, session: str) -> int:
        return self._cached.get(session, 0)

    def session_of(self, body: Json) -> str:
        return self._earlier(body)[0]

    def answer_withheld_calls(self, body: Json) -> bool:
        """A provider that stored a withheld call wants its output, which the agent cannot give."""
        if owed := self._earlier(body)[1]:
            given = body.get("input") or []
            items = given if isinstance(given, list) else [{"role": "user", "content": given}]
            body["input"] = [*owed, *items]
        return bool(owed)

    def note(self, session: str, reply: ReplyFilter) -> None:
        if reply.usage:
            _remember(self._cached, session, reply.usage.cached)
        if isinstance(reply, ResponsesFilter) and reply.items.response_id:
            _remember(self._stored, reply.items.response_id, (session, reply.items.owed))

    def _earlier(self, body: Json) -> tuple[str, list[Json]]:
        return self._stored.get(string(body.get("previous_response_id")), ("", []))


def _remember(latest: dict[str, T], key: str, value: T) -> None:
    latest.pop(key, None)
    latest[key] = value
    if len(latest) > _MAX_REMEMBERED:
        del latest[next(iter(latest))]
