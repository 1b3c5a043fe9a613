"""The `tool_call` and `network` conditions."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from fnmatch import fnmatchcase
from functools import lru_cache

from arai_mcp.model.action import Action, FileEffect, Run, Step
from arai_mcp.model.events import ToolCall
from arai_mcp.model.workspace import Workspace
from arai_mcp.vocabulary.profiles import policy_words

SHELLS = ("Bash", "PowerShell")
# Text that a call takes out of a file is not something that it does.
_REMOVED_TEXT = "old_string"


@dataclass(frozen=True)
class ToolChoice:
    """What one alternative in `tool = "Write|mcp__github__*"` stands for."""

    globs: tuple[str, ...]  # of lower-case tool names
    operations: frozenset[str]  # on a file; none means any

    def names(self, tool: str) -> bool:
        return any(fnmatchcase(tool.lower(), glob) for glob in self.globs)

    def covers(self, tool: str, effect: FileEffect) -> bool:
        if not self.operations:
            return self.names(tool)
        if tool in SHELLS:
            return effect.operation in self.operations
        return self.names(tool) or effect.operation in self.operations


@lru_cache(maxsize=1024)
def tool_choices(tool: str) -> tuple[ToolChoice, ...]:
    choices = []
    for name in (part.strip().lower() for part in tool.split("|")):
        kind = policy_words().tool_kinds.get(name)
        globs = sorted(tool.lower() for tool in kind.tools) if kind else [name.replace(".*", "*")]
        choices.append(ToolChoice(tuple(globs), kind.operations if kind else frozenset()))
    return tuple(choices)


@lru_cache(maxsize=1024)
def is_called(tool: str, called: str) -> bool:
    return any(choice.names(called) for choice in tool_choices(tool))


def call_texts(call: ToolCall) -> list[str]:
    """What a `pattern` is tried on: a shell's command, or else each string in the input."""
    command = call.input.get("command")
    if call.tool in SHELLS and isinstance(command, str):
        return [command]
    texts: list[str] = []
    waiting: list[object] = [call.input]
    while waiting:
        value = waiting.pop()
        if isinstance(value, str):
            texts.append(value)
        elif isinstance(value, Mapping):
            waiting += [item for key, item in value.items() if key != _REMOVED_TEXT]
        elif isinstance(value, list | tuple):
            waiting += value
    return texts


def spellings(effect: FileEffect, workspace: Workspace) -> Iterator[str]:
    """What a `path_pattern` is tried on: the absolute path, and the path within the project."""
    inside = workspace.root.rstrip("/") + "/"
    for path in filter(None, (effect.path, effect.alias)):
        if path.startswith(inside):
            yield path[len(inside) :]
        yield path


def reaches_network(action: Action) -> bool:
    return network_use(action, None) is not None


def network_use(action: Action, step: Step | None) -> str | None:
    """The tool or program that reaches a host."""
    if action.call and action.call.tool in policy_words().network.tools:
        return action.call.tool
    runs = (each.run for each in ((step,) if step else action.steps))
    return next((run.program for run in runs if run and is_network_program(run)), None)


def is_network_program(run: Run) -> bool:
    return "help" not in run.traits and run.program.lower() in policy_words().network.programs
