"""What a git command does to branches, tags and the index."""

from __future__ import annotations

import posixpath
import re
import shlex

from arai_mcp.actions.line import Context
from arai_mcp.actions.options import Arguments
from arai_mcp.model.action import UNKNOWN, BranchRole, Run, Staging, Step

_VERSION_TAG = re.compile(r"refs/tags/.+|(?:[\w@/-]+@)?v?\d+\.\d+(?:\.\d+)*(?:[-+][\w.]+)?")
_LISTING = "--all --remotes --verbose --merged --no-merged --contains --set-upstream-to --points-at"


def branch_at(context: Context) -> str | None:
    """The branch that an earlier command of the line put this checkout on."""
    switched = context.line.switched
    return switched.get(_checkout_of(context)) if switched else None


def _checkout_of(context: Context) -> str:
    line = context.line
    folder = line.disk.resolve(context.scope.cwd)
    while folder not in line.switched and not line.disk.workspace.exists(f"{folder}/.git"):
        if folder in (line.disk.workspace.root, posixpath.dirname(folder)):
            break
        folder = posixpath.dirname(folder)
    return folder


def aliased(found: Arguments) -> str | None:
    """The shell code behind a subcommand that `-c alias.NAME=…` defines."""
    for setting in found.values("-c") if found.tail else ():
        key, _, meaning = setting.partition("=")
        if key == f"alias.{found.tail[0]}" and not found.subcommand:
            command = meaning[1:] if meaning.startswith("!") else f"git {meaning}"
            return f"{command} {shlex.join(found.tail[1:])}"
    return None


def read_git(step: Step, found: Arguments, context: Context) -> None:
    run, line = step.run, context.line
    assert run
    match run.program if run.program == "gh" else "git", *found.subcommand:
        case "git", "push":
            _push(step, run, found, context)
        case "git", "checkout" | "switch":
            _switch(step, run, found, context)
        case "git", "branch":
            _branch(step, run, found, context)
        case "git", "worktree", "add":
            _add_worktree(step, found, context)
        case "git", "tag":
            line.tags.update(found.operands[:1])
            run.traits |= set() if found.operands else {"dry-run"}
        case "git", "add" | "commit":
            _stage(step, run, found, context)
        case "git", "reset" | "restore" | "rm":
            line.index_changed = True
        case "git", "show" | "cat-file":
            names = [word.partition(":")[2] for word in found.operands if ":" in word]
            paths = (posixpath.join(_checkout_of(context), name) for name in names)
            step.files += tuple(line.disk.effect(path, "read") for path in paths)
        case "gh", "pr", "checkout":
            line.switched[_checkout_of(context)] = UNKNOWN


def _push(step: Step, run: Run, found: Arguments, context: Context) -> None:
    refspecs = found.operands if found.has("--repo") else found.operands[1:]
    flags, tags = dict(run.flags), found.has("--tags --follow-tags --mirror")
    branches: list[tuple[BranchRole, str]] = []
    for previous, refspec in zip(["", *refspecs], refspecs, strict=False):
        if refspec.startswith("+"):
            flags["--force"] = ()
        source, colon, target = refspec.lstrip("+").partition(":")
        name = (target if colon else source).removeprefix("refs/heads/").removeprefix("heads/")
        deletes = found.has("--delete") or bool(target and not source)
        if deletes:
            flags["--delete"] = ()
        if "tag" in (previous, name) or name in context.line.tags or _VERSION_TAG.fullmatch(name):
            tags = True
            continue
        name = "" if name in ("HEAD", "@") else name
        branches += [("pushed", name), ("deleted", name)] if deletes else [("pushed", name)]
    if found.has("--all --mirror"):
        branches.append(("pushed", "*"))
    elif not refspecs and not found.has("--tags"):
        branches.append(("pushed", ""))
    step.branches, run.flags = tuple(branches), flags
    run.traits |= {"pushes-tags"} if tags else set()
    named = [name for role, name in branches if role == "pushed" and name]
    if named and named != refspecs:
        run.also += (("push", *found.operands[:1], *named),)


def _switch(step: Step, run: Run, found: Arguments, context: Context) -> None:
    disk, words = context.line.disk, found.operands
    created = found.values("-b -B --create --force-create --orphan")
    if not created and found.has("--track") and words:
        name = words[0].partition("/")[2] or words[0]
    elif created:
        name, step.branches = created[0], (("created", created[0]),)
    elif found.subcommand == ["checkout"] and _restores_files(run, found, context):
        run.flags = {**run.flags, "--": ()}
        return
    elif words:
        name = UNKNOWN if found.has("--detach") or words[0] == "-" else words[0]
    else:
        return
    context.line.switched[disk.resolve(_checkout_of(context))] = name


def _restores_files(run: Run, found: Arguments, context: Context) -> bool:
    words = found.operands
    if found.has("--") or len(words) != 1:
        return bool(words) and run.argv[-1] != "--"
    return words[0] == "." or context.line.disk.exists(context.locate(words[0]))


def _branch(step: Step, run: Run, found: Arguments, context: Context) -> None:
    names = found.operands
    if found.has("--delete"):
        step.branches = tuple(("deleted", name) for name in names)
    elif found.has("--move --copy --force-copy") and names:
        step.branches = (("created", names[-1]),)
        if found.has("--move") and len(names) == 1:
            context.line.switched[_checkout_of(context)] = names[0]
    elif names and not found.has(_LISTING):
        step.branches = (("created", names[0]),)
    elif not found.has("--set-upstream-to --unset-upstream"):
        run.traits |= {"dry-run"}


def _add_worktree(step: Step, found: Arguments, context: Context) -> None:
    words, created = found.operands, found.values("-b -B")
    if words:
        step.branches = tuple(("created", name) for name in created)
        name = (created or words[1:] or [posixpath.basename(words[0])])[0]
        context.line.switched[context.line.disk.resolve(context.locate(words[0]))] = name


def _stage(step: Step, run: Run, found: Arguments, context: Context) -> None:
    disk, words = context.line.disk, found.operands
    commits, top = found.subcommand == ["commit"], _checkout_of(context)
    kind: Staging = "tracked" if commits or found.has("--update") else "all"
    stages: list[tuple[Staging, str]] = []
    if commits and not words and not context.line.index_changed:
        stages.append(("index", top))
    if found.has("--all --update") and not words:
        stages.append((kind, top))
    # Leaving files out is beyond us, so a command that does is taken at its word.
    for word in [] if any(it.startswith((":!", ":^", ":(")) for it in words) else words:
        path = top if word == ":/" else context.locate(word)
        is_dir = disk.is_dir(path)
        if is_dir:
            stages.append((kind, disk.resolve(path)))
        if disk.resolve(path) == top:
            run.also += ((*found.subcommand, "."),)
        elif not is_dir or found.has("--force"):
            step.files += (disk.effect(path, "stage"),)
    step.stages = tuple(stages)
