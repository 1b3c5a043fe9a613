"""The services, wired together."""

from __future__ import annotations

from collections.abc import AsyncIterator
from contextlib import asynccontextmanager

from arai_mcp.services.approvals import ApprovalService
from arai_mcp.services.audit import AuditService
from arai_mcp.services.decisions import DecisionService
from arai_mcp.services.rules import RuleService
from arai_mcp.settings import Settings
from arai_mcp.telemetry.queue import Telemetry


class Services:
    def __init__(self, settings: Settings) -> None:
        self.settings = settings
        self.telemetry = Telemetry(settings)
        self.audit = AuditService(settings)
        self.rules = RuleService(settings, self.audit)
        self.approvals = ApprovalService(self.rules, self.audit)
        self.decisions = DecisionService(settings, self.rules, self.approvals, self.audit)


@asynccontextmanager
async def open_services(settings: Settings | None = None) -> AsyncIterator[Services]:
    services = Services(settings or Settings.from_environment())
    try:
        yield services
    finally:
        await services.audit.aclose()
