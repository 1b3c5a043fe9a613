"""The conditions and terms that only a policy file has."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any, Literal, TypeAlias

PolicyAction: TypeAlias = Literal["deny", "require_approval", "warn", "rewrite", "modify"]


@dataclass(frozen=True, kw_only=True)
class ToolUse:
    type: Literal["tool_call"] = "tool_call"
    tool: str
    pattern: str | None = None
    path_pattern: str | None = None


@dataclass(frozen=True, kw_only=True)
class RequestText:
    type: Literal["request_text"] = "request_text"
    pattern: str


@dataclass(frozen=True, kw_only=True)
class StreamText:
    type: Literal["stream_text"] = "stream_text"
    pattern: str


@dataclass(frozen=True, kw_only=True)
class RequestTokens:
    type: Literal["request_tokens"] = "request_tokens"
    gt: int


@dataclass(frozen=True, kw_only=True)
class SessionTokens:
    type: Literal["session_tokens"] = "session_tokens"
    gt: int


@dataclass(frozen=True, kw_only=True)
class RequestParam:
    type: Literal["request_param"] = "request_param"
    field: str
    gt: float


PolicyCondition: TypeAlias = (
    ToolUse | RequestText | StreamText | RequestTokens | SessionTokens | RequestParam
)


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
