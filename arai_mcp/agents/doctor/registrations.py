"""Checks one agent's files against what `init` would write, and tries the hooks in them."""

from __future__ import annotations

import os
import shlex
import shutil
import sys
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from pathlib import Path

from arai_mcp.agents.doctor import probe
from arai_mcp.agents.doctor.findings import Finding
from arai_mcp.agents.protocol import Agent
from arai_mcp.agents.registration import Hooks, HookScript, Scope, Server
from arai_mcp.agents.setup import documents, git, ledger
from arai_mcp.agents.setup.commands import ENTRY_POINT, Personal, hook_form, is_our_server, split
from arai_mcp.model.errors import AraiError


@dataclass(frozen=True)
class Installation:
    """One agent's set-up, in a project or in the user's own settings."""

    agent: Agent
    scope: Scope
    launcher: Personal
    records: ledger.Ledger

    @property
    def cure(self) -> str:
        return f"run `arai init --agent {self.agent.name}{' --user' if self.scope.user else ''}`"

    def hook_files(self) -> list[Hooks | HookScript]:
        found = self.agent.registrations(self.scope, self.launcher)
        return [each for each in found if not isinstance(each, Server)]

    def in_checkout(self, root: Path, main_root: Path) -> Installation:
        linked_to = None if root == main_root else main_root
        return replace(self, scope=replace(self.scope, root=root, main_root=linked_to))

    def reaches_worktrees(self) -> bool:
        files = self.hook_files()
        return any(isinstance(each, Hooks) and each.reaches_worktrees for each in files)

    def hooked_since(self) -> float | None:
        """When the pre-tool hook's file was last written, or None if there is no such hook."""
        for hooks in self.hook_files():
            if isinstance(hooks, Hooks) and hooks.needs and not hooks.needs.is_dir():
                continue
            try:
                registered = documents.hook_commands(documents.read(hooks.path), hooks)
            except AraiError:
                continue
            if any(map(_is_pre_tool, registered)):
                return hooks.path.stat().st_mtime
        return None

    def findings(self) -> Iterator[Finding]:
        for registration in self.agent.registrations(self.scope, self.launcher):
            try:
                data = documents.read(registration.path)
                if isinstance(registration, Server):
                    yield from self._server_findings(registration, data)
                else:
                    yield from self._hook_findings(registration, data)
            except AraiError as error:
                if self._was_written(registration.path) or self.hooked_since():
                    yield self._fault(str(error), f"mend the file, then {self.cure}")

    def _hook_findings(self, hooks: Hooks | HookScript, data: bytes | None) -> Iterator[Finding]:
        registered = documents.hook_commands(data, hooks)
        wanted = documents.hook_commands(documents.with_arai(None, [hooks]), hooks)
        missing = [event for event in wanted if event not in registered]
        spare = isinstance(hooks, Hooks) and hooks.takeover
        if missing and not spare and self._was_written(hooks.path):
            what = f"hooks for {', '.join(missing)}" if registered else "hooks"
            yield self._fault(f"{hooks.path} has lost Arai's {what}")
        if data is None or not registered:
            return
        if quirks := documents.quirks(data, hooks):
            cure = f"save it as plain UTF-8 JSON, without {quirks}"
            yield self._fault(f"{self.agent.title} skips {hooks.path}, which has {quirks}", cure)
            return
        commands = dict.fromkeys(command for listed in registered.values() for command in listed)
        current = {command for listed in wanted.values() for command in listed}
        problems = [
            *_file_problems(hooks, data, commands),
            *filter(None, (self._try(command, registered, current) for command in commands)),
        ]
        for problem in dict.fromkeys(problems):
            yield self._fault(f"the hook in {hooks.path} {problem}")
        if not problems and any(map(_is_pre_tool, registered)):
            yield Finding("ok", self.agent.name, f"the hook in {hooks.path} refuses a test call")

    def _try(self, command: str, registered: dict[str, list[str]], current: set[str]) -> str:
        # Only a command that Arai itself would write is run: the file may come from a stranger.
        known = command in current or command == ENTRY_POINT or hook_form(command) == "portable"
        if not known and not self._is_other_client(command):
            gone = [word for word in split(command) if "/" in word and not os.path.exists(word)]
            return f"starts {gone[0]}, which is missing" if gone else f"is out of date: {command}"
        if command.startswith("if (") and not self.launcher.windows:
            return ""
        events = [event for event, listed in registered.items() if command in listed]
        names_later_event = events[0] in command and not _is_pre_tool(events[0])
        check = probe.other_event_fault if names_later_event else probe.pre_tool_fault
        return check(self.agent, command, self.scope)

    def _is_other_client(self, command: str) -> bool:
        """The Python client where the compiled one would be chosen now, or the reverse."""
        words, folder = split(command), Path(self.launcher.client[-1]).parent
        programs = [word for word in words if "/" in word or word == words[0]]
        python = os.path.realpath(sys.executable)
        ours = all(Path(word).parent == folder or word == python for word in programs)
        return ours and shlex.join(words) == command

    def _server_findings(self, server: Server, data: bytes | None) -> Iterator[Finding]:
        entry = documents.server_entry(data, server)
        if entry is None and self._was_written(server.path):
            yield self._fault(f"{server.path} has lost Arai's MCP server")
        if not (isinstance(entry, dict) and is_our_server(entry) and self.hooked_since()):
            return
        program = entry["command"]
        if shutil.which(program, path=self.scope.env.get("PATH", "")) is None:
            cure = "put `arai` on the PATH" if program == "arai" else ""
            yield self._fault(f"{server.path} starts {program}, which is missing", cure)

    def _was_written(self, path: Path) -> bool:
        record = self.records.get(os.path.realpath(path))
        return record is not None and ledger.owner(self.agent.name, self.scope) in record.owners

    def _fault(self, detail: str, cure: str = "") -> Finding:
        return Finding("fault", self.agent.name, detail, cure or self.cure)


def _file_problems(
    hooks: Hooks | HookScript, data: bytes, commands: Iterable[str]
) -> Iterator[str]:
    personal = any(hook_form(command) == "personal" for command in commands)
    if personal and git.standing(Path(os.path.realpath(hooks.path))).tracked:
        yield "has your own paths and git tracks it, which would lock teammates out"
    if isinstance(hooks, HookScript):
        if not os.access(hooks.path, os.X_OK):
            yield "is not executable"
        return
    for entry in documents.pre_tool_entries(data, hooks):
        if entry.get("matcher") not in (None, "", "*", ".*"):
            yield f"sees only the tools that match {entry['matcher']!r}"


def _is_pre_tool(event: str) -> bool:
    return event.lower().startswith(("pre", "before")) and "prompt" not in event.lower()
