"""The one form that every API is read into, and what a module must do to add an API."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal, Protocol, TypeAlias

from arai_mcp.model.events import Outcome
from arai_mcp.proxy.payloads import Json
from arai_mcp.proxy.sse import SseEvent

Ending: TypeAlias = Literal["", "complete", "failed", "busy"]
TOKEN_LIMITS = ("max_tokens", "max_completion_tokens", "max_output_tokens")


@dataclass(frozen=True, slots=True)
class NativeCall:
    """A tool call under the name that its agent knows."""

    id: str | None
    name: str
    arguments: Any
    encoded: bool = False  # the arguments are JSON text


@dataclass(frozen=True, slots=True)
class ToolResult:
    key: str  # the call's id, or its tool's name where the API gives no id
    outcome: Outcome = "unknown"


@dataclass(slots=True, kw_only=True)
class Prompt:
    newest: list[Any]  # the parts of the body that the model has not answered yet
    opening: Any  # the first user message
    params: Json  # by their common names
    results: list[ToolResult] = field(default_factory=list)
    session: str = ""


@dataclass(frozen=True, slots=True)
class Usage:
    spent: int  # uncached input plus output
    cached: int = 0  # input that the next request should find in the provider's cache


class Gate(Protocol):
    """The rules, as a reply meets them."""

    @property
    def stopped(self) -> bool:
        """A rule has ended the reply. The last text that was returned says why."""

    async def text(self, channel: Hashable, piece: str, *, final: bool = False) -> str:
        """What may be shown now. A channel is one running text, such as a content block."""

    async def refusal(self, call: NativeCall) -> str:
        """Why a call must be withheld, or nothing."""


class ReplyFilter(Protocol):
    """Passes one reply through a gate."""

    usage: Usage | None
    ending: Ending

    async def whole(self, body: Json) -> bool:
        """Filter a reply that is not streamed, in place. Says whether it changed."""

    async def feed(self, event: SseEvent) -> bytes:
        """What to send for one event. Once the gate has stopped, this closes the stream."""

    def error_event(self, status: int, message: str) -> bytes: ...


class Wire(Protocol):
    """Each module of this package is one."""

    NAME: str
    PROVIDER: str  # where its requests go by default
    TEXT_FIELDS: tuple[str, ...]  # the parts of a request that a model reads
    KEEP_ALIVE: bytes  # an event that its clients ignore

    def generates(self, path: str) -> bool: ...

    def carries_prompt(self, path: str) -> bool:
        """A side request that holds the conversation, such as a token count."""

    def read_prompt(self, body: Json) -> Prompt: ...

    def param_path(self, body: Json, name: str) -> str:
        """Where a parameter belongs in the body, with dots between keys."""

    def error_body(self, status: int, message: str) -> Json: ...

    def reply_filter(self, gate: Gate) -> ReplyFilter: ...

    def assemble(self, events: Sequence[Json]) -> Json:
        """A streamed reply in the shape of one that is not."""


def common_params(fields: Json) -> Json:
    """The limit on output has a name in each API, and a rule may use any of them."""
    limit = next((fields[name] for name in TOKEN_LIMITS if fields.get(name) is not None), None)
    return fields if limit is None else fields | dict.fromkeys(TOKEN_LIMITS, limit)
