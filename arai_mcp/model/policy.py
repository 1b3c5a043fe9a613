"""The conditions and terms that only a policy file has."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal, TypeAlias

from arai_mcp.model.errors import UnreadableCallError

POLICY_NOT_LOADED = "policy-not-loaded"  # names the rule that stands in for such a file

PolicyAction: TypeAlias = Literal["deny", "require_approval", "warn", "rewrite", "modify"]
Grade: TypeAlias = Literal["A", "B", "C", "D", "F"]
ANY_TOOL = "tool:*"


class RuleFaultError(UnreadableCallError):
    """A condition could not be evaluated. Its rule refuses the call, whatever its action."""


@dataclass(frozen=True, kw_only=True)
class ToolUse:
    """A tool is called. `tool` is a kind such as "Write", a name or a glob; `|` joins several."""

    type: Literal["tool_call"] = "tool_call"
    tool: str
    pattern: str | None = None
    path_pattern: str | None = None


@dataclass(frozen=True, kw_only=True)
class RequestText:
    """The newest turn of a request matches, tool results included."""

    type: Literal["request_text"] = "request_text"
    pattern: str


@dataclass(frozen=True, kw_only=True)
class StreamText:
    """The model's reply matches."""

    type: Literal["stream_text"] = "stream_text"
    pattern: str


@dataclass(frozen=True, kw_only=True)
class RequestTokens:
    """A request is estimated to use more tokens than this."""

    type: Literal["request_tokens"] = "request_tokens"
    gt: int


@dataclass(frozen=True, kw_only=True)
class SessionTokens:
    """The session has used more tokens than this."""

    type: Literal["session_tokens"] = "session_tokens"
    gt: int


@dataclass(frozen=True, kw_only=True)
class RequestParam:
    """A model parameter, such as temperature, is over this."""

    type: Literal["request_param"] = "request_param"
    field: str
    gt: float


@dataclass(frozen=True, kw_only=True)
class Network:
    """A web tool is called, or a command whose job is to reach a host is run."""

    type: Literal["network"] = "network"
    first: bool = False  # only the session's first such call


@dataclass(frozen=True, kw_only=True)
class Schema:
    """A request, a reply or a tool's input fails a JSON Schema."""

    type: Literal["schema"] = "schema"
    target: str  # "request", "reply" or "tool:NAME"
    schema: str  # JSON text, since TOML has no null


@dataclass(frozen=True, kw_only=True)
class Rego:
    """A Rego module has a `deny` message, or has an `allow` that is not true."""

    type: Literal["rego"] = "rego"
    module: str
    target: str = ANY_TOOL


@dataclass(frozen=True, kw_only=True)
class RunnableRego(Rego):
    """A module as the loader hands it on. Evaluating one takes a process, so that is passed in."""

    # From an input document to the module's objections. Raises RuleFaultError.
    run: Callable[[Mapping[str, Any]], Sequence[str]] = field(compare=False, repr=False)


PolicyCondition: TypeAlias = (
    ToolUse
    | RequestText
    | StreamText
    | RequestTokens
    | SessionTokens
    | RequestParam
    | Network
    | Schema
    | Rego
)


def side_of(leaf: object) -> str:
    """What a condition's leaf looks at: "request", "reply" or "tool"."""
    if isinstance(leaf, Schema | Rego):
        return leaf.target.partition(":")[0]
    if isinstance(leaf, RequestText | RequestTokens | SessionTokens | RequestParam):
        return "request"
    return "reply" if isinstance(leaf, StreamText) else "tool"


@dataclass(frozen=True, kw_only=True)
class PolicyTerms:
    """What a policy rule does when its condition holds."""

    name: str
    action: PolicyAction
    order: int = 0  # within its file, where the first deny or require_approval ends the search
    message: str | None = None
    timeout_secs: float = 300
    replacement: str = "[REDACTED]"
    set: dict[str, Any] = field(default_factory=dict, hash=False)
    replaces: str | None = None  # the words of the prose rule that it takes over from


@dataclass(frozen=True, kw_only=True)
class Governance:
    """A project's limits, after its profile and both policy files are merged."""

    profile: str | None = None
    session_budget: int | None = None
    error_threshold: int = 5
    window_secs: float = 60
    cooldown_secs: float = 300
    max_error_rate: float = 0.5
    silence_secs: float = 300
    grade_window: int = 100
    health_grade_floor: str | None = None
