"""Lets a person answer a refused call or a held request."""

from __future__ import annotations

import asyncio
import hashlib
import json
import os
import time
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace
from datetime import datetime, timedelta
from typing import Any, Literal

from aiosqlite import Connection

from arai_mcp.audit.masking import encodable, mask
from arai_mcp.audit.reading import rule_text, rules_of
from arai_mcp.model.approval import Approval, ApprovalState
from arai_mcp.model.errors import AraiError
from arai_mcp.model.events import ToolCall
from arai_mcp.model.project import Project
from arai_mcp.services.audit import AuditService
from arai_mcp.services.rules import RuleService
from arai_mcp.sources.watch import Watch
from arai_mcp.store import approvals as stored
from arai_mcp.store.database import StoreError

ANSWER_WITHIN_SECONDS = 3600
USE_WITHIN_SECONDS = 600
_POLL_SECONDS = 0.05
_HOOK_WAIT_SECONDS = 0.5
_MAX_REFUSALS_READ = 2000
# An agent words these afresh each time it retries a call.
_REMARKS = ("description", "timeout", "instruction", "explanation", "justification")
_CANONICAL = json.JSONEncoder(sort_keys=True, default=str)


def new_id() -> str:
    return os.urandom(4).hex()


def fingerprint(call: ToolCall) -> str:
    """Names the exact call. A built-in tool's remarks to the user are no part of it."""
    remarks = () if call.tool.startswith("mcp__") else _REMARKS
    essential = {key: value for key, value in call.input.items() if key not in remarks}
    text = _CANONICAL.encode([call.tool, essential])
    return hashlib.sha256(text.encode()).hexdigest()[:32]


class ApprovalService:
    def __init__(self, rules: RuleService, audit: AuditService) -> None:
        self._rules, self._audit = rules, audit

    async def hold(
        self,
        project: Project,
        *,
        summary: str,
        detail: str,
        rule: str,
        session: str,
        agent: str,
        timeout_secs: float,
        call: ToolCall | None = None,
    ) -> Approval:
        """List a request as waiting. Once approved, its `call` also passes the hook once."""
        now = time.time()
        approval = Approval(
            id=new_id(),
            fingerprint=fingerprint(call) if call else "",
            summary=mask(summary),
            detail=mask(detail),
            rule=encodable(rule),
            session=encodable(session),
            agent=encodable(agent),
            held=True,
            created_at=now,
            expires_at=now + timeout_secs,
        )
        await self._rules.change(project, lambda db: stored.save(db, approval, now))
        return approval

    async def wait(
        self, project: Project, approval_id: str
    ) -> Literal["approved", "rejected", "expired"]:
        store = self._rules.of(project).store
        try:
            while True:
                watch = Watch()
                watch.add(store.spare)
                watch.add(store.database.path)
                approval = await store.query(lambda db: stored.find(db, approval_id))
                if approval and approval.state in ("approved", "used"):
                    return "approved"
                if approval and approval.state == "rejected":
                    return "rejected"
                if approval is None or approval.state == "expired":
                    return "expired"
                if time.time() >= approval.expires_at:
                    await self._lapse(project, approval_id)
                await asyncio.sleep(_POLL_SECONDS)
                while not watch.changed() and time.time() < approval.expires_at:  # noqa: ASYNC110
                    await asyncio.sleep(_POLL_SECONDS)  # The answer comes from another process.
        except asyncio.CancelledError:
            await asyncio.shield(self._lapse(project, approval_id))
            raise

    async def pending(self, project: Project) -> list[Approval]:
        """Held requests first, then recent refusals, newest first and each call once."""
        now, store = time.time(), self._rules.of(project).store
        since = now - ANSWER_WITHIN_SECONDS - 1
        known = (
            await store.query(lambda db: stored.created_since(db, since)) if store.exists else []
        )
        answered = {approval.id for approval in known}
        newest: dict[tuple[str, str], Approval] = {}
        for refusal in await self._refusals(project):
            newest.setdefault((refusal.fingerprint, refusal.cwd), refusal)
        held = [it for it in known if it.state == "pending" and it.expires_at > now]
        return held + [refusal for refusal in newest.values() if refusal.id not in answered]

    async def approve(
        self, project: Project, approval_id: str, lifetime: float = USE_WITHIN_SECONDS
    ) -> Approval:
        return await self._answer(project, approval_id, "approved", lifetime)

    async def reject(self, project: Project, approval_id: str) -> Approval:
        return await self._answer(project, approval_id, "rejected", 0)

    async def spend(self, projects: Iterable[Project], call: ToolCall, name: str) -> bool:
        """Use up an approval of the call with this fingerprint. Load the rules just before."""
        for project in projects:
            if await self._spend_in(project, call, name):
                return True
        return False

    async def _spend_in(self, project: Project, call: ToolCall, call_fingerprint: str) -> bool:
        cached = self._rules.of(project)
        if call_fingerprint not in cached.reading.granted:
            return False
        try:
            approval = await cached.store.change(
                lambda db: stored.spend(db, call_fingerprint, encodable(call.cwd), time.time()),
                _HOOK_WAIT_SECONDS,
            )
        except StoreError:
            return False  # An approval that cannot be marked as used could be used for ever.
        cached.store_changed()
        if approval:
            await self._record(project, replace(approval, state="used"))
        return approval is not None

    async def _answer(
        self, project: Project, approval_id: str, state: ApprovalState, lifetime: float
    ) -> Approval:
        wanted, now = encodable(approval_id).strip().lower(), time.time()
        refusal = next((it for it in await self._refusals(project) if it.id == wanted), None)

        async def answer(db: Connection) -> Approval:
            approval = await stored.find(db, wanted) or refusal
            if approval is None:
                raise AraiError(
                    f"nothing in this project from the past hour has the id {approval_id}; "
                    "`arai approve` lists what is waiting"
                )
            if approval.state != "pending" or approval.expires_at <= now:
                was = "expired" if approval.state == "pending" else approval.state
                raise AraiError(f"{wanted} can no longer be answered: it is already {was}")
            answered = replace(approval, state=state, expires_at=now + lifetime)
            await stored.save(db, answered, now)
            return answered

        approval = await self._rules.change(project, answer)
        await self._record(project, approval)
        return approval

    async def _lapse(self, project: Project, approval_id: str) -> None:
        async def expire(db: Connection) -> Approval | None:
            approval = await stored.find(db, approval_id)
            if approval is None or approval.state != "pending":
                return None
            await stored.save(db, lapsed := replace(approval, state="expired"), time.time())
            return lapsed

        if approval := await self._rules.change(project, expire):
            await self._record(project, approval)

    async def _refusals(self, project: Project) -> list[Approval]:
        """Read from the log, so that a refusal costs no write to the database."""
        since = timedelta(seconds=ANSWER_WITHIN_SECONDS)
        entries = await self._audit.entries(
            project, since=since, firings_only=True, limit=_MAX_REFUSALS_READ
        )
        refusals = []
        for entry in entries:
            with suppress(KeyError, ValueError, TypeError):  # Advice, or the original's entry.
                refusals.append(_refusal(entry))
        return refusals

    async def _record(self, project: Project, approval: Approval) -> None:
        payload = {
            "id": approval.id,
            "state": approval.state,
            "call": approval.summary,
            "rule": approval.rule,
        }
        await self._audit.record_event(
            project, "Approval", payload, session=approval.session, agent=approval.agent
        )


def _refusal(entry: dict[str, Any]) -> Approval:
    refused_at = datetime.fromisoformat(entry["ts"]).timestamp()
    whole = entry.get("tool_input")
    return Approval(
        id=entry["approval_id"],
        fingerprint=entry["fingerprint"],
        cwd=entry["cwd"],
        summary=f"{entry['tool']}: {entry['prompt_preview']}",
        detail=json.dumps(whole, ensure_ascii=False, indent=2)
        if whole
        else entry["prompt_preview"],
        rule="; ".join(rule_text(rule) for rule in rules_of(entry)[:3]),
        session=entry["session"],
        agent=entry.get("agent", ""),
        created_at=refused_at,
        expires_at=refused_at + ANSWER_WITHIN_SECONDS,
    )
