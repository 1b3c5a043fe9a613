"""Respells a PowerShell cmdlet as the POSIX command that does the same."""

from __future__ import annotations

import posixpath
from collections.abc import Iterable
from functools import cache

from arai_mcp.actions.line import Context
from arai_mcp.actions.options import is_flag
from arai_mcp.model.action import Run
from arai_mcp.vocabulary.tools import tools
from arai_mcp.vocabulary.tools_schema import Cmdlet

_COMMON_OPTIONS = dict.fromkeys(
    ("ErrorAction", "EA", "Encoding", "Filter", "Include", "Exclude"), ""
)
_COMMON_SWITCHES = {"WhatIf": "--dry-run"}
_CMD_SWITCHES = {"/s": "-Recurse", "/q": "-Force", "/f": "-Force", "/y": "-Force"}


@cache
def _by_name() -> dict[str, tuple[str, Cmdlet]]:
    return {
        spelling.lower(): (name, cmdlet)
        for name, cmdlet in tools().common.cmdlets.items()
        for spelling in (name, *cmdlet.aliases.split())
    }


def as_posix(argv: list[str], context: Context) -> tuple[Run, list[str], Context] | None:
    """The cmdlet's own run, then the command and context to go on with."""
    spelling = argv[0].lower().replace("[system.", "[")
    if spelling not in _by_name():
        return None
    name, cmdlet = _by_name()[spelling]
    flags, given = _bind(cmdlet, [_CMD_SWITCHES.get(it.lower(), it) for it in argv[1:]])
    context = context.copy()
    if values := given.pop(cmdlet.stdin, None):
        context.stdin = lambda: "\n".join(values) + "\n"
    elif cmdlet.program == "rm" and not given.get("Path"):
        given["Path"] = (context.stdin() or "").splitlines()
    operands = _operands(cmdlet, given)
    program = cmdlet.program.split()
    if any(kind.lower().startswith("dir") for kind in given.get("ItemType", given.get("Type", []))):
        program = ["mkdir"]
    elif program == ["eval"] and not operands:
        program = ["pwsh"]
    named = {f"-{parameter}": tuple(values) for parameter, values in given.items()}
    traits = context.traits | ({"dry-run"} if "--dry-run" in flags else set())
    run = Run(program=name, words=tuple(operands), flags=named, traits=traits, argv=tuple(argv))
    return run, [*program, *flags, *operands], context


def _bind(cmdlet: Cmdlet, words: list[str]) -> tuple[list[str], dict[str, list[str]]]:
    """The POSIX flags, and the values of each parameter."""
    slots = [slot.split("|") for slot in cmdlet.operands.split()]
    named = {spelling: slot[0] for slot in slots for spelling in slot}
    options, switches = cmdlet.options | _COMMON_OPTIONS, cmdlet.switches | _COMMON_SWITCHES
    flags: list[str] = []
    given: dict[str, list[str]] = {}
    loose: list[str] = []
    pending = words[::-1]
    while pending:
        word = pending.pop()
        spelled, colon, value = word[1:].partition(":")
        parameter = _completed(spelled, [*switches, *named, *options]) if is_flag(word) else None
        if parameter is None and cmdlet.program == "eval" and (loose or given):
            given.setdefault(slots[-1][0], []).append(word)
        elif parameter is None:
            # `rm -rf` is an error in PowerShell, but its meaning is plain.
            keeps = not is_flag(word) or word.islower()
            (flags if is_flag(word) else loose).extend([word] if keeps else [])
        elif parameter in switches:
            given[parameter] = []
            flags += [] if "false" in value.lower() else [switches[parameter]]
        elif colon or pending:
            value = value if colon else pending.pop()
            given.setdefault(named.get(parameter, parameter), []).append(value)
            flags += [options[parameter], value] if options.get(parameter) else []
    free = [slot[0] for slot in slots if slot[0] not in given] or [slots[-1][0]]
    if cmdlet.program in ("cp", "mv") and len(loose) > len(free) == 2:
        given[free.pop(0)], loose = loose[:-1], loose[-1:]
    for index, word in enumerate(loose):
        given.setdefault(free[min(index, len(free) - 1)], []).append(word)
    return flags, given


def _completed(spelled: str, parameters: Iterable[str]) -> str | None:
    """A parameter may be cut short, and written in any letter case."""
    fits = [name for name in parameters if name.lower().startswith(spelled.lower())]
    return fits[0] if fits and spelled else None


def _operands(cmdlet: Cmdlet, given: dict[str, list[str]]) -> list[str]:
    paths = given.get("Path", [])
    if "NewName" in given and paths:
        return [paths[0], posixpath.join(posixpath.dirname(paths[0]), given["NewName"][0])]
    if "Name" in given and cmdlet.program == "tee":
        return [posixpath.join(*paths[:1], given["Name"][0])]
    slots = (slot.partition("|")[0] for slot in cmdlet.operands.split())
    return [value for slot in slots for value in given.get(slot, [])]
