"""Asks before an agent weakens its own guard."""

from __future__ import annotations

import posixpath
from collections.abc import Iterator
from weakref import WeakKeyDictionary

from arai_mcp.engine.globs import below
from arai_mcp.engine.paths import shown
from arai_mcp.engine.ruleset import RuleSet
from arai_mcp.model.action import UNKNOWN, Action, FileEffect, Step
from arai_mcp.model.conditions import WRITES
from arai_mcp.model.decision import Match
from arai_mcp.model.project import Project
from arai_mcp.model.rule import Rule, Source
from arai_mcp.model.workspace import Workspace
from arai_mcp.services.protection_commands import is_for_a_person, swept_folders, unseen_changes
from arai_mcp.services.protection_hooks import HookFiles
from arai_mcp.services.protection_rules import RuleFiles
from arai_mcp.settings import Settings
from arai_mcp.vocabulary.protection import guarded
from arai_mcp.vocabulary.tools import tools

_SOURCE = Source(path="", name="self-protection", origin="builtin", confidence=1.0)
_SHELLS = ("Bash", "PowerShell")
_PATCHERS = ("apply_patch", "applypatch")
_STATE_VARIABLES = (f"/{UNKNOWN}$ARAI_BASE_DIR", f"/{UNKNOWN}$ARAI_DB_DIR")


def _builtin(subject: str, words: str, remedy: str) -> Rule:
    return Rule(
        words=words,
        source=_SOURCE,
        severity="block",
        asks=True,
        remedy=remedy,
        subject=subject,
        predicate="requires",
        object="the user's approval",
        timing="toolcall",
    )


HOOKS = _builtin(
    "Arai's hooks",
    "Ask before removing Arai's hooks or switching them off.",
    "leave Arai's entries as they are, and change other settings with the edit tool",
)
STATE = _builtin(
    "Arai's state",
    "Ask before touching Arai's state.",
    "read it with `arai status`, `arai guardrails` or `arai audit`",
)
RULES = _builtin(
    "Enforced rules",
    "Ask before removing or weakening an enforced rule.",
    "propose the change to the user; other edits pass when they are made with the edit tool",
)
COMMANDS = _builtin(
    "Arai's commands",
    "Ask before running a command that lifts Arai's guard.",
    "tell the user which command to run, and why",
)


class Protection:
    def __init__(self, settings: Settings) -> None:
        self._state = (settings.state.as_posix(), settings.state.resolve().as_posix())
        self._state_tail = "/".join(settings.state.parts[-2:])
        self._rule_files: WeakKeyDictionary[RuleSet, RuleFiles] = WeakKeyDictionary()

    def review(
        self, project: Project, action: Action, workspace: Workspace, rules: RuleSet
    ) -> tuple[Match, ...]:
        """An `ask` for each way in which the call would weaken Arai."""
        found: dict[int, Match] = {}
        for step in action.steps:
            for rule, evidence in self._faults(step, project, action, workspace, rules):
                found.setdefault(rule.id, Match(rule=rule, verdict="ask", evidence=evidence))
        return tuple(found.values())

    def _faults(
        self, step: Step, project: Project, action: Action, workspace: Workspace, rules: RuleSet
    ) -> Iterator[tuple[Rule, str]]:
        changes = [effect for effect in step.files if effect.operation in WRITES]
        if step.run:
            if is_for_a_person(step.run, step.cwd, workspace):
                yield COMMANDS, step.run.text
            if self._is_given_the_state(step, action, workspace.root):
                yield STATE, step.run.text
            changes += unseen_changes(step.run, step.cwd, workspace)
            for folder in swept_folders(step.run, step.cwd, workspace):
                hooks = HookFiles(project, workspace, "")
                if fault := hooks.lost_with(folder, kept=step.run.flags.get("--exclude", ())):
                    yield HOOKS, fault
        for effect in changes:
            if self._touches_state(effect, workspace.root):
                yield STATE, shown(effect, workspace)
            if fault := HookFiles(project, workspace, _command_of(action)).weakening(effect):
                yield HOOKS, fault
            if rules not in self._rule_files:
                self._rule_files[rules] = RuleFiles(rules.rules, workspace)
            patched = step.run is not None and step.run.program in _PATCHERS
            by_shell = bool(_command_of(action)) and not patched
            if fault := self._rule_files[rules].weakening(effect, workspace, by_shell=by_shell):
                yield RULES, fault

    def _in_state(self, path: str, root: str) -> bool:
        if below(path, root) is not None and below(root, self._state[-1]):
            return False  # the state directory was set to a folder that holds the project
        inside = any(below(path, state) is not None for state in self._state)
        return inside or path.startswith(_STATE_VARIABLES)

    def _touches_state(self, effect: FileEffect, root: str) -> bool:
        holds_it = effect.tree and any(below(state, effect.path) for state in self._state)
        return self._in_state(effect.path, root) or (holds_it and effect.operation == "delete")

    def _is_given_the_state(self, step: Step, action: Action, root: str) -> bool:
        """A program whose effects we cannot see, such as `sqlite3`, is pointed at it."""
        run = step.run
        assert run
        if step.files or "runner" in run.traits or run.program in guarded().viewers:
            return False
        if "inline-script" in run.traits:
            return self._state_tail in _command_of(action)
        name, within = posixpath.basename(self._state[0]), self._in_state(step.cwd, root)
        words = [it for it in run.argv[1:] if name in it or UNKNOWN in it or within]
        spec = tools().spec(run.program, run.words) if words else None
        if (spec and spec.entry.files) or "-readonly" in run.flags:
            return False
        paths = (
            "/" + it if it.startswith(UNKNOWN) else posixpath.join(step.cwd, it) for it in words
        )
        return any(self._in_state(posixpath.normpath(path), root) for path in paths)


def _command_of(action: Action) -> str:
    call = action.call
    return str(call.input.get("command", "")) if call and call.tool in _SHELLS else ""
