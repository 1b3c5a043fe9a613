"""A call or a request that waits for a person."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal, TypeAlias

ApprovalState: TypeAlias = Literal["pending", "approved", "rejected", "expired", "used"]


@dataclass(frozen=True, kw_only=True)
class Approval:
    id: str
    state: ApprovalState = "pending"
    fingerprint: str = ""  # of the tool call that it lets through
    cwd: str = ""
    summary: str
    detail: str  # the whole call, with credentials masked
    rule: str
    session: str = ""
    agent: str = ""
    held: bool = False  # the proxy is waiting; otherwise the agent was refused and must retry
    created_at: float  # seconds since the epoch
    expires_at: float
