"""What a rule forbids, as a small typed tree.

A condition is tried on one step of an action at a time, and within the step on one file at a time.
So `AllOf(Path, Content)` speaks of one file, and a `Not` cannot be met by a neighbouring command.
In a leaf every field that is set must hold, and a tuple lists alternatives unless it says "all".
Patterns are RE2 and unanchored.

Users store these in policy files, so a field is never renamed or removed.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal, TypeAlias

from arai_mcp.model.action import BranchRole, MessageKind, Operation
from arai_mcp.model.policy import PolicyCondition

WRITES: tuple[Operation, ...] = ("create", "edit", "delete")


@dataclass(frozen=True, kw_only=True)
class Command:
    """A program is run."""

    type: Literal["command"] = "command"
    programs: tuple[str, ...] = ()  # names or script paths; none means any program
    subcommand: tuple[str, ...] = ()  # the leading words, in order; each may be a glob
    flags: tuple[str, ...] = ()  # all present, in any spelling; `--flag=glob` fixes the value
    without_flags: tuple[str, ...] = ()  # none present
    operands: tuple[str, ...] = ()  # globs; all are met by some word after the subcommand
    bare: bool = False  # nothing but flags follows the subcommand
    via: tuple[str, ...] = ()  # started through one of these, such as "sudo" or "uv run"
    not_via: tuple[str, ...] = ()
    traits: tuple[str, ...] = ()  # all of these `Run.traits`
    inside: tuple[str, ...] = ()  # run in or below one of these folders; "/" is the root alone
    tasks: tuple[str, ...] = ()  # test, lint, format, typecheck or build, by whichever tool
    scripts: tuple[str, ...] = ()  # globs on the name of a package script, target or script file
    pattern: str | None = None  # on its variables, its arguments and the SQL that it is fed


@dataclass(frozen=True, kw_only=True)
class Path:
    """A file is touched.

    Globs read as in .gitignore, from the folder of the rule's source: one with no inner slash
    matches at any depth, a leading slash anchors it, and a folder covers all that is below it.
    `~/` is the user's home, and `//` the root of the file system.
    """

    type: Literal["path"] = "path"
    globs: tuple[str, ...] = ()  # none means any file in the project
    operations: tuple[Operation, ...] = WRITES
    name_pattern: str | None = None  # on the file's own name
    generated: bool = False  # its header says that a tool wrote it
    uses: tuple[str, ...] = ()  # it, or the files beside it, import one of these modules
    outside_project: bool = False


@dataclass(frozen=True, kw_only=True)
class Content:
    """Text is added to a file. Any one entry of the fields after `languages` is enough."""

    type: Literal["content"] = "content"
    languages: tuple[str, ...] = ()  # none means wherever the entry makes sense
    constructs: tuple[str, ...] = ()  # names from the vocabulary, such as "any-type"
    code: tuple[str, ...] = ()  # fragments as a rule quotes them; not in comments or strings
    imports: tuple[str, ...] = ()  # modules, with their submodules
    words: tuple[str, ...] = ()  # whole words or phrases anywhere, in any letter case
    pattern: str | None = None
    removed: tuple[str, ...] = ()  # fragments that the file held and no longer does
    outside_tests: bool = False  # not in tests that sit within a source file, as Rust's do
    spared: tuple[str, ...] = ()  # fragments, such as the remedy, within which nothing counts
    within: tuple[str, ...] = ()  # blocks: "loop", "async", "constructor" or a function's name


@dataclass(frozen=True, kw_only=True)
class Message:
    """A commit, tag or pull request is given text. With only `kinds` set, any such text."""

    type: Literal["message"] = "message"
    kinds: tuple[MessageKind, ...] = ("commit",)
    constructs: tuple[str, ...] = ()
    words: tuple[str, ...] = ()
    pattern: str | None = None
    lacks_pattern: str | None = None  # the required form, which the text does not have


@dataclass(frozen=True, kw_only=True)
class Dependency:
    """A package is added, by an installer or by an edit to a manifest."""

    type: Literal["dependency"] = "dependency"
    names: tuple[str, ...] = ()  # globs; none means any package


@dataclass(frozen=True, kw_only=True)
class Branch:
    """A step runs on, pushes to, creates or deletes a branch."""

    type: Literal["branch"] = "branch"
    role: BranchRole = "current"
    names: tuple[str, ...] = ()  # globs; none means any branch
    except_names: tuple[str, ...] = ()


@dataclass(frozen=True, kw_only=True)
class Prerequisite:
    """Something has not run since the last code edit. Any one entry satisfies it."""

    type: Literal["prerequisite"] = "prerequisite"
    commands: tuple[Command, ...] = ()
    tasks: tuple[str, ...] = ()  # test, lint, format, typecheck or build, by whichever tool


@dataclass(frozen=True, kw_only=True)
class AllOf:
    type: Literal["all"] = "all"
    conditions: tuple[Condition, ...]


@dataclass(frozen=True, kw_only=True)
class AnyOf:
    type: Literal["any"] = "any"
    conditions: tuple[Condition, ...]


@dataclass(frozen=True, kw_only=True)
class Not:
    type: Literal["not"] = "not"
    condition: Condition


Leaf: TypeAlias = (
    Command | Path | Content | Message | Dependency | Branch | Prerequisite | PolicyCondition
)
Condition: TypeAlias = Leaf | AllOf | AnyOf | Not


def all_of(*conditions: Condition) -> Condition:
    unique = tuple(dict.fromkeys(conditions))
    return unique[0] if len(unique) == 1 else AllOf(conditions=unique)


def any_of(*conditions: Condition) -> Condition:
    unique = tuple(dict.fromkeys(conditions))
    return unique[0] if len(unique) == 1 else AnyOf(conditions=unique)


def leaves(condition: Condition) -> Iterator[Leaf]:
    if isinstance(condition, AllOf | AnyOf):
        for part in condition.conditions:
            yield from leaves(part)
    elif isinstance(condition, Not):
        yield from leaves(condition.condition)
    else:
        yield condition
