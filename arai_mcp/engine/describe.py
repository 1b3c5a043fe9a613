"""Says a condition in plain words."""

from __future__ import annotations

from collections.abc import Iterable

from arai_mcp.model.action import FILTERS
from arai_mcp.model.conditions import (
    AllOf,
    AnyOf,
    Branch,
    Command,
    Condition,
    Content,
    Dependency,
    Message,
    Not,
    Path,
    Prerequisite,
)

_OPERATIONS = {
    "create": "creates",
    "edit": "edits",
    "delete": "deletes",
    "read": "reads",
    "stage": "stages or commits",
}
_ROLES = {"current": "is on", "pushed": "pushes to", "created": "creates", "deleted": "deletes"}
_TRAITS = {
    "heredoc": "with a heredoc",
    "background": "in the background",
    "piped": "with its output piped",
    "filter": "on the output of a pipe",
    "feeds-shell": "with its output run by a shell",
    "chained": "in a chain of commands",
    "redirected": "with its output sent to a file",
    "inline-script": "with an inline script",
    "pushes-tags": "with tags",
    "network": "over the network",
    **{f"into-{name}": f"with its output piped to `{name}`" for name in FILTERS},
    "after-cd": "after a `cd`",
    "substituted": "in a command substitution",
    "silenced": "with output sent to `/dev/null`",
    "merges-errors": "with `2>&1`",
}
_TASKS = {
    "test": "the tests",
    "lint": "the linter",
    "format": "the formatter",
    "typecheck": "the type checker",
    "build": "the build",
}


def describe(condition: Condition) -> str:
    """A phrase that follows "the call", such as "runs `git push` with `--force`"."""
    match condition:
        case AllOf():
            return _all(condition)
        case AnyOf(conditions=parts):
            return ", or ".join(map(_nested, parts))
        case Not(condition=inner):
            return f"is anything but a call that {_nested(inner)}"
        case Command():
            return f"runs {_command(condition)}"
        case Path():
            return _path(condition)
        case Dependency(names=names):
            return f"adds the dependency {_quoted(names)}" if names else "adds a dependency"
        case Branch():
            return _branch(condition)
        case Prerequisite():
            return f"comes with no run of {awaited(condition)} since the last code edit"
        case Content() | Message():
            from arai_mcp.engine.content.matching import describe_content

            return describe_content(condition)
        case _:
            from arai_mcp.engine.policy import describe_policy

            return describe_policy(condition)


def awaited(leaf: Prerequisite) -> str:
    """What has to run, such as "the tests or `make check`"."""
    names = [*(_TASKS.get(task, task) for task in leaf.tasks), *map(_command, leaf.commands)]
    return _listed(names) or "the required step"


def _all(condition: AllOf) -> str:
    held = [_nested(part) for part in condition.conditions if not isinstance(part, Not)]
    spared = [_nested(part.condition) for part in condition.conditions if isinstance(part, Not)]
    text = " and ".join(held) or "does anything"
    return f"{text}, unless it {' or '.join(spared)}" if spared else text


def _nested(condition: Condition) -> str:
    text = describe(condition)
    return f"({text})" if isinstance(condition, AllOf | AnyOf) else text


def _command(leaf: Command) -> str:
    names = [" ".join((program, *leaf.subcommand)) for program in leaf.programs]
    parts = [_quoted(names) or "any command"]
    if leaf.subcommand and not names:
        parts = [f"any program's `{' '.join(leaf.subcommand)}`"]
    if leaf.tasks or leaf.scripts:
        jobs = [_TASKS.get(task, task) for task in leaf.tasks]
        jobs += [f"a script named {_quoted(leaf.scripts)}"] if leaf.scripts else []
        parts = [f"{parts[0]} for {_listed(jobs)}" if names else _listed(jobs)]
    if leaf.pattern:
        parts.append(f"with text that matches `{leaf.pattern}`")
    if leaf.flags:
        parts.append(f"with {_quoted(leaf.flags, 'and')}")
    if leaf.operands:
        parts.append(f"on {_quoted(leaf.operands, 'and')}")
    if leaf.bare:
        parts.append("with no operands")
    if leaf.without_flags:
        parts.append(f"without {_quoted(leaf.without_flags)}")
    if leaf.via:
        parts.append(f"through {_quoted(leaf.via)}")
    if leaf.inside:
        parts.append(
            "in the root folder" if leaf.inside == ("/",) else f"in {_quoted(leaf.inside)}"
        )
    if leaf.not_via:
        parts.append(f"other than through {_quoted(leaf.not_via)}")
    return " ".join([*parts, *(_TRAITS.get(trait, f"({trait})") for trait in leaf.traits)])


def _path(leaf: Path) -> str:
    kind = "a generated file" if leaf.generated else "a file"
    parts = [_listed(_OPERATIONS[operation] for operation in leaf.operations)]
    if leaf.globs:
        parts.append(f"{kind} in {_quoted(leaf.globs)}" if leaf.generated else _quoted(leaf.globs))
    else:
        parts.append(kind)
    if leaf.outside_project:
        parts.append("outside the project")
    if leaf.name_pattern:
        parts.append(f"whose name matches `{leaf.name_pattern}`")
    if leaf.uses:
        parts.append(f"where {_quoted(leaf.uses)} is imported")
    return " ".join(parts)


def _branch(leaf: Branch) -> str:
    which = f"the branch {_quoted(leaf.names)}" if leaf.names else "a branch"
    spared = f" other than {_quoted(leaf.except_names)}" if leaf.except_names else ""
    return f"{_ROLES[leaf.role]} {which}{spared}"


def _quoted(items: Iterable[str], joint: str = "or") -> str:
    return _listed((f"`{item}`" for item in items), joint)


def _listed(items: Iterable[str], joint: str = "or") -> str:
    *first, last = list(items) or [""]
    return f"{', '.join(first)} {joint} {last}" if first else last
