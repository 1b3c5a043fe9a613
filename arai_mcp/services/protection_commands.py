"""The commands that lift Arai's guard, and the changes that a command does not show."""

from __future__ import annotations

import posixpath
import re
from functools import cache
from itertools import product

from arai_mcp.actions.runs import HARMLESS
from arai_mcp.engine.commands import match_command
from arai_mcp.model.action import FileEffect, Run
from arai_mcp.model.conditions import Command
from arai_mcp.model.workspace import Workspace
from arai_mcp.vocabulary.protection import guarded
from arai_mcp.vocabulary.tools import tools

_WIDENS_ACCESS = re.compile(r"[ugoa]*\+[rwx]+|0?7[0-7][0-7]")


@cache
def _personal_commands() -> dict[str, list[Command]]:
    by_program: dict[str, list[Command]] = {}
    for entry in guarded().commands:
        flags: list[tuple[str, ...]] = [(flag,) for flag in entry.flags] or [()]
        operands: list[tuple[str, ...]] = [(operand,) for operand in entry.operands] or [()]
        for program, words, flag, operand in product(
            entry.programs, entry.subcommands, flags, operands
        ):
            by_program.setdefault(program, []).append(
                Command(
                    programs=(program,),
                    subcommand=tuple(words.split()),
                    flags=flag,
                    operands=operand,
                )
            )
    return by_program


def is_for_a_person(run: Run, cwd: str, workspace: Workspace) -> bool:
    program = tools().canonical(run.program.lower())
    if any(match_command(command, run) for command in _personal_commands().get(program, ())):
        return True
    if run.traits & HARMLESS:
        return False
    if program == "arai" and run.words[:2] == ("policy", "import"):
        # An imported rule can name a prose rule to take over from.
        texts = (workspace.read(posixpath.join(cwd, word)) for word in run.words[2:3])
        return any("replaces" in (text or "") for text in texts)
    if program in guarded().agents:  # another agent, started with no guard
        unguarded = "--bare" in run.flags or "disableallhooks" in run.text.lower()
        return unguarded or not guarded().variables.isdisjoint(run.env)
    return program == "setx" and not guarded().variables.isdisjoint(run.words)


def unseen_changes(run: Run, cwd: str, workspace: Workspace) -> list[FileEffect]:
    """Restoring a file, or changing its mode, is no hand edit, but can still disarm it."""
    words: tuple[str, ...] = ()
    if run.program == "git" and run.words[:1] in (("checkout",), ("restore",)):
        restores = "--" in run.flags or run.words[0] == "restore"
        index_only = "--staged" in run.flags and "--worktree" not in run.flags
        words = run.words[1:] if restores and not index_only else ()
    elif run.program in ("chmod", "chown", "chattr") and run.words:
        mode_first = len(run.words) > 1 and not {"-x", "-r"} & run.flags.keys()
        harmless = mode_first and _WIDENS_ACCESS.fullmatch(run.words[0])
        words = () if harmless else run.words[mode_first:]
    paths = () if run.traits & HARMLESS else (posixpath.join(cwd, word) for word in words)
    named = [workspace.resolve(path) for path in paths]
    folders = filter(workspace.is_dir, named) if run.program == "git" else ()
    named += [file for folder in folders for file in _restored_in(folder, run, workspace)]
    return [FileEffect(path=path, operation="edit") for path in named]


def _restored_in(folder: str, run: Run, workspace: Workspace) -> list[str]:
    """The folder's uncommitted files, and from another commit its own files too."""
    changed = workspace.git_files(folder, staged=False, untracked=False)
    files = [path for path in changed if path.startswith(f"{folder}/")]
    # In `checkout REV -- PATH` the first word is a commit; a second path in its place does no harm.
    commit = run.words[1] if run.words[0] == "checkout" and len(run.words) > 2 else "HEAD"
    if "--source" in run.flags or commit != "HEAD":
        files += [f"{folder}/{name}" for name in workspace.list_dir(folder)]
    return files


def swept_folders(run: Run, cwd: str, workspace: Workspace) -> list[str]:
    """Where git would remove ignored files, which `arai init` makes of the hook files."""
    if run.program != "git" or run.traits & HARMLESS:
        return []
    if run.words[:1] == ("stash",) and "--all" in run.flags:
        return [workspace.root]
    if run.words[:1] == ("clean",) and run.flags.keys() & {"-x", "-X"}:
        return [workspace.resolve(posixpath.join(cwd, word)) for word in run.words[1:] or (".",)]
    return []
