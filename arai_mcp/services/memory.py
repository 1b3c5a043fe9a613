"""What is remembered of one agent session in one project."""

from __future__ import annotations

import time
from collections import deque
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from arai_mcp.actions.reader import read_call
from arai_mcp.audit.masking import mask
from arai_mcp.engine.history import advance
from arai_mcp.model.action import Action
from arai_mcp.model.errors import AraiError
from arai_mcp.model.events import ToolCall
from arai_mcp.model.session import Session
from arai_mcp.model.workspace import Workspace
from arai_mcp.store.sessions import Fact, Journal

SHELL_TOOLS = ("Bash", "PowerShell")
_TWIN_SECONDS = 3.0
_MAX_FIRINGS = 64
_MAX_REPLAYED_CALLS = 300
_MAX_KEPT_COMMAND = 8192


@dataclass(slots=True)
class Firing:
    """A call that met rules, kept until it is known what the agent did next."""

    id: str
    at: float
    tool: str
    call_id: str | None
    fingerprint: str
    caller: str  # the agent and its dialect
    decision: str  # deny, ask or inject as in the log, or "approved" for a call let through once
    rules: list[int]  # those still without a verdict
    undelivered: str = ""  # advice that the agent could not be given before the call


class SessionMemory:
    """Each change is a fact, applied here and added to the journal for other processes."""

    def __init__(self, journal: Journal) -> None:
        self._journal = journal
        self.firings: dict[str, Firing] = {}
        self.marks: set[str] = set()  # what has been said once and is not to be said again
        self.seen: set[int] = set()
        self._finished: deque[str] = deque(maxlen=_MAX_FIRINGS)
        self._unreplayed: deque[Fact] = deque(maxlen=_MAX_REPLAYED_CALLS)
        self._session = Session()

    def catch_up(self) -> None:
        for fact in self._journal.unread():
            with suppress(KeyError, TypeError):  # A fact from another release.
                self._apply(fact)
                if fact["is"] == "finished" and fact["call"]:
                    self._unreplayed.append(fact["call"])

    def history(self, workspace: Workspace) -> Session:
        """Calls that another process saw are read again. Pass a workspace that may be slow."""
        while self._unreplayed:
            with suppress(AraiError, TypeError):
                call = ToolCall(**self._unreplayed.popleft())
                action = read_call(call, workspace)
                self._session = advance(self._session, action, call.outcome, workspace)
        return self._session

    def fired(self, firing: Firing, seen: Iterable[int]) -> None:
        fields = {name: getattr(firing, name) for name in Firing.__slots__}
        self._apply(fact := {"is": "fired", "firing": fields, "seen": list(seen)})
        self._journal.add_soon(fact)

    def twin_of(self, call: ToolCall, fingerprint: str, caller: str) -> Firing | None:
        """The same call, if it has just come through another hook file or the proxy."""
        since = time.time() - _TWIN_SECONDS
        alike = [it for it in self.firings.values() if it.fingerprint == fingerprint]
        for firing in reversed(alike):
            by_id = call.id and firing.call_id
            if (
                call.id == firing.call_id if by_id else caller != firing.caller
            ) and firing.at >= since:
                return firing
        return None

    def settled(self, firing: Firing, remaining: Iterable[int]) -> None:
        self._note("settled", id=firing.id, remaining=list(remaining))

    def waived(self, fingerprint: str) -> None:
        """A person let the call through, so running it says nothing about the agent."""
        for firing in [it for it in self.firings.values() if it.fingerprint == fingerprint]:
            self.settled(firing, ())

    def delivered(self, firing: Firing) -> None:
        self._note("delivered", id=firing.id)

    def first_time(self, mark: str) -> bool:
        if mark in self.marks:
            return False
        self._note("marked", mark=mark)
        return True

    def unmark(self, mark: str) -> None:
        self._note("unmarked", mark=mark)

    def has_finished(self, call: ToolCall, fingerprint: str) -> bool:
        """Claude Code reports each call on its own and again in its batch."""
        return bool(call.id) and f"{call.id} {fingerprint}" in self._finished

    def finished(self, call: ToolCall, fingerprint: str, action: Action, where: Workspace) -> None:
        before = self.history(where)
        self._session = advance(before, action, call.outcome, where)
        outline = _outline(call, action) if self._session != before else None
        self._note("finished", key=f"{call.id} {fingerprint}", call=outline)

    def _note(self, kind: str, **fields: Any) -> None:
        fact = {"is": kind, **fields}
        self._apply(fact)
        self._journal.add(fact)

    def _apply(self, fact: Fact) -> None:
        match fact["is"]:
            case "fired":
                self.firings[fact["firing"]["id"]] = Firing(**fact["firing"])
                self.seen.update(fact["seen"])
                if len(self.firings) > _MAX_FIRINGS:
                    del self.firings[next(iter(self.firings))]
            case "settled" if fact["remaining"]:
                self.firings[fact["id"]].rules = fact["remaining"]
            case "settled":
                self.firings.pop(fact["id"], None)
            case "delivered":
                self.firings[fact["id"]].undelivered = ""
            case "marked":
                self.marks.add(fact["mark"])
            case "unmarked":
                self.marks.discard(fact["mark"])
            case "finished":
                self._finished.append(fact["key"])


def _outline(call: ToolCall, action: Action) -> Fact:
    """A call that has the same effect on the history, without file contents or credentials."""
    tool, command, changed = call.tool, "", list(call.changed_files)
    if tool in SHELL_TOOLS:
        command = str(call.input.get("command", ""))
    if not command or len(command) > _MAX_KEPT_COMMAND:
        effects = (effect for step in action.steps for effect in step.files)
        changed += [it.path for it in effects if it.operation not in ("read", "stage")]
        programs = (step.run for step in action.steps if step.run)
        command = "; ".join(" ".join([run.program, *run.words[:4]])[:200] for run in programs)
        tool = "Bash" if changed or command else tool
    return {
        "tool": tool,
        "input": {"command": mask(command[:_MAX_KEPT_COMMAND]) or "true"},
        "cwd": call.cwd,
        "outcome": call.outcome,
        "changed_files": changed[:100],
    }
