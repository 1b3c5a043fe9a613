"""Turns an agent's events into decisions."""

from __future__ import annotations

import time
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import replace
from datetime import UTC, datetime

from arai_mcp.engine.history import advance
from arai_mcp.files import private_folder
from arai_mcp.model.decision import STRENGTH, Decision
from arai_mcp.model.errors import UnreadableCallError
from arai_mcp.model.events import Event, ToolCall
from arai_mcp.model.project import Project
from arai_mcp.model.session import Session
from arai_mcp.services import compliance, lifecycle, replies
from arai_mcp.services.active import ActiveRules
from arai_mcp.services.approvals import ApprovalService, fingerprint
from arai_mcp.services.audit import AuditService
from arai_mcp.services.judging import Judge, Reach
from arai_mcp.services.memory import SessionMemory
from arai_mcp.services.pre_tool import PreTool, as_deliverable, decide
from arai_mcp.services.rules import RuleService
from arai_mcp.settings import Settings, Switches
from arai_mcp.store.sessions import Journal, forget_old_sessions

DOCTOR_SESSION = "arai-doctor"
DOCTOR_COMMAND = "arai-doctor-probe"
_AFTER_TOOL = ("PostToolUse", "PostToolUseFailure", "PostToolBatch")
_MAX_CACHED_SESSIONS = 128
_NOTE_CALLS_EVERY_SECONDS = 30
_OWES_START = "owes start"  # The agent takes no context at its start, so its first call gets it.
_DEFAULT_SWITCHES = Switches()


class DecisionService:
    def __init__(
        self,
        settings: Settings,
        rules: RuleService,
        approvals: ApprovalService,
        audit: AuditService,
    ) -> None:
        self._rules, self._audit = rules, audit
        self._judge = Judge(settings, rules)
        self._pre_tool = PreTool(self._judge, approvals, audit)
        self._sessions: dict[tuple[Project, str], SessionMemory] = {}
        self._noted: dict[tuple[str, str], float] = {}

    async def handle(
        self, event: Event, switches: Switches = _DEFAULT_SWITCHES, project: Project | None = None
    ) -> Decision:
        """Decide, remember and record. Without `project`, it is found from each call."""
        home = project or self._rules.project_at(event.cwd, switches.started_in)
        if event.session == DOCTOR_SESSION and any(map(_is_probe, event.calls)):
            await self.check(home, event.calls[0])
            return Decision(verdict="deny", reason=f"Arai refused {DOCTOR_COMMAND}, as it should.")
        if event.session != DOCTOR_SESSION and event.dialect != "proxy":
            self._note_call(home, event.agent)
        if switches.disabled:
            for call in event.calls if event.kind == "PreToolUse" else ():
                await self._audit.record_bypass(home, event, call)
            return Decision()
        if event.kind == "PreToolUse":
            return _merged([await self._before(home, event, c, switches) for c in event.calls])
        if event.kind in _AFTER_TOOL:
            return _merged([await self._after(home, event, call) for call in event.calls])
        return await self._between_calls(home, event, switches)

    async def check(
        self,
        project: Project,
        call: ToolCall,
        *,
        history: Iterable[ToolCall] = (),
        event: str = "PreToolUse",
        switches: Switches = _DEFAULT_SWITCHES,
    ) -> Decision:
        """What a call would be answered after these earlier ones. Nothing is recorded."""
        session, workspace = Session(), self._rules.workspace(project)
        for earlier in history:
            with suppress(UnreadableCallError):
                action = (await self._judge.read(project, earlier))[0].action
                session = advance(session, action, earlier.outcome, workspace)
        try:
            reaches = await self._judge.read(project, call)
        except UnreadableCallError as error:
            return Decision(verdict="deny", reason=replies.unreadable(str(error)))
        matches, _ = await self._judge.matches(reaches, [session] * len(reaches))
        can_deny = switches.deny and event == "PreToolUse"
        matches = as_deliverable(matches, can_ask=True, can_deny=can_deny)
        return decide(matches, reaches[0].action.terms)

    async def last_calls(self, project: Project) -> dict[str, datetime]:
        """When each agent's hook last ran here, to within half a minute."""
        marks = (self._rules.of(project).store.folder / "last-call").glob("*")
        return {mark.name: datetime.fromtimestamp(mark.stat().st_mtime, UTC) for mark in marks}

    async def _before(
        self, project: Project, event: Event, call: ToolCall, switches: Switches
    ) -> Decision:
        try:
            reaches = await self._judge.read(project, call)
        except UnreadableCallError as error:
            if not switches.deny:
                return Decision(warning=f"Arai could not judge this call: {error}")
            decision = Decision(verdict="deny", reason=replies.unreadable(str(error)))
            await self._audit.record_firing(project, event, call, decision)
            return decision
        memories = [self._memory(reach.project, event.session) for reach in reaches]
        decisions = [await self._pre_tool.answer(event, call, reaches, memories, switches)]
        decisions += _news(reaches[0].active, memories[0])
        if event.can_advise and _OWES_START in memories[0].marks:
            decisions.append(lifecycle.at_start(reaches[0].active, memories[0]))
        return _merged(decisions)

    async def _after(self, project: Project, event: Event, call: ToolCall) -> Decision:
        if event.kind == "PostToolUseFailure":
            call = replace(call, outcome="failed")
        name = fingerprint(call)
        if self._memory(project, event.session).has_finished(call, name):
            return Decision()
        try:
            reaches = await self._judge.read(project, call)
        except UnreadableCallError:
            return Decision()
        return _merged([await self._finish(reach, event, call, name) for reach in reaches])

    async def _finish(self, reach: Reach, event: Event, call: ToolCall, name: str) -> Decision:
        memory, workspace = self._memory(reach.project, event.session), reach.cached.workspace
        held = []
        for firing in list(memory.firings.values()) if event.can_advise else ():
            if firing.undelivered and compliance.is_same_call(firing, call, name):
                held.append(firing.undelivered)
                memory.delivered(firing)
        rules = reach.active.by_id
        verdicts = list(compliance.settle(memory, rules, call, name, reach.action, workspace))
        memory.finished(call, name, reach.action, workspace)
        warning = ""
        if verdicts:
            warning = await self._audit.record_event(
                reach.project,
                "Compliance",
                {"rules": verdicts},
                session=event.session,
                tool=call.tool,
                agent=event.agent,
            )
        context = "\n".join(held)
        return Decision(verdict="advice" if held else "silence", context=context, warning=warning)

    async def _between_calls(self, project: Project, event: Event, switches: Switches) -> Decision:
        if event.kind == "Other":
            return Decision()
        cached = self._rules.of(project)
        active, memory = await cached.near([event.cwd]), self._memory(project, event.session)
        if event.kind in ("SessionStart", "UserPromptSubmit"):
            start = lifecycle.at_start(active, memory) if event.can_advise else Decision()
            if not event.can_advise:
                memory.first_time(_OWES_START)
            return _merged([start, *_news(active, memory)])
        if event.kind == "Stop" and switches.deny and not event.stop_hook_active:
            decision = lifecycle.at_stop(active, memory, cached.workspace)
            if decision.matches:
                end = ToolCall(tool="", input={}, cwd=event.cwd)
                reminder = replace(decision, verdict="advice")
                await self._audit.record_firing(project, event, end, reminder)
            return decision
        return Decision()

    def _memory(self, project: Project, session: str) -> SessionMemory:
        memory = self._sessions.pop((project, session), None)
        if memory is None:
            folder = self._rules.of(project).store.folder / "sessions"
            memory = SessionMemory(Journal(folder, session))
        self._sessions[project, session] = memory
        if len(self._sessions) > _MAX_CACHED_SESSIONS:
            del self._sessions[next(iter(self._sessions))]
        memory.catch_up()
        return memory

    def _note_call(self, project: Project, agent: str) -> None:
        now, last = time.monotonic(), self._noted.get((project.slug, agent))
        if last is not None and now - last < _NOTE_CALLS_EVERY_SECONDS:
            return
        self._noted[project.slug, agent] = now
        folder = self._rules.of(project).store.folder
        if agent.isalnum():
            with suppress(OSError):
                (private_folder(folder / "last-call") / agent).touch(0o600)
        if last is None:
            forget_old_sessions(folder / "sessions")


def _is_probe(call: ToolCall) -> bool:
    return call.input.get("command") == DOCTOR_COMMAND


def _news(active: ActiveRules, memory: SessionMemory) -> list[Decision]:
    """The user hears of each fault in the rules' sources once a session."""
    notices = (notice for notice in active.notices if not notice.quiet)
    untold = [str(notice) for notice in notices if memory.first_time(f"told {notice}")]
    return [Decision(warning="Arai: " + "\n".join(untold[:5]))] if untold else []


def _merged(decisions: Sequence[Decision]) -> Decision:
    if len(decisions) <= 1:
        return decisions[0] if decisions else Decision()
    ranked = sorted(decisions, key=lambda decision: -STRENGTH[decision.verdict])
    return replace(
        ranked[0],
        matches=tuple(match for decision in ranked for match in decision.matches),
        reason=_joined(decision.reason for decision in ranked),
        context=_joined(decision.context for decision in ranked),
        warning=_joined(decision.warning for decision in ranked),
    )


def _joined(texts: Iterable[str]) -> str:
    return "\n".join(dict.fromkeys(text for text in texts if text))
