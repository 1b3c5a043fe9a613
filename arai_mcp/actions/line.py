"""What is known while a shell line is followed from left to right."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, fields
from operator import attrgetter
from typing import TypeAlias

from arai_mcp.actions.disk import Disk
from arai_mcp.actions.limits import (
    MAX_EXPANDED_CHARS,
    MAX_WORDS,
    check_count,
    check_nesting,
    refuse,
)
from arai_mcp.actions.quoting import Heredoc
from arai_mcp.actions.script import Block
from arai_mcp.model.action import UNKNOWN, Step

# What a command prints, worked out only if something uses it. None means that it is not known.
Output: TypeAlias = Callable[[], str | None]


def unknown_output() -> None:
    return None


@dataclass(slots=True)
class Scope:
    """The state of one shell, which a subshell copies."""

    cwd: str
    variables: dict[str, tuple[str, ...]] = field(default_factory=dict)
    exported: dict[str, str] = field(default_factory=dict)
    functions: dict[str, Block] = field(default_factory=dict)
    pushed: tuple[str, ...] = ()
    stops_on_error: bool = False
    remote: bool = False  # in a container or on another host

    def fork(self) -> Scope:
        copies = dict(self.variables), dict(self.exported), dict(self.functions)
        return Scope(self.cwd, *copies, self.pushed, self.stops_on_error, self.remote)

    def set_arguments(self, arguments: list[str]) -> None:
        self.variables["@"] = tuple(arguments)
        self.variables.update({str(at): (it,) for at, it in enumerate(arguments[:9], 1)})


@dataclass(slots=True)
class Line:
    """What every command of the call shares."""

    disk: Disk
    follow: Callable[[str, Context], Output]  # reads nested code, in the context's language
    steps: list[Step] = field(default_factory=list)
    heredocs: list[Heredoc] = field(default_factory=list)
    gate: Step | None = None  # the last step that must have succeeded to get here
    switched: dict[str, str] = field(default_factory=dict)  # checkouts, to their new branch
    tags: set[str] = field(default_factory=set)
    index_changed: bool = False
    moved: bool = False  # a `cd` has run
    commands: int = 0
    words: int = 0
    expanded: int = 0

    def count_command(self) -> None:
        self.commands += 1
        check_count(self.commands)

    def count_words(self, words: int) -> None:
        self.words += words
        if self.words > MAX_WORDS:
            refuse(f"has more than {MAX_WORDS:,} words")

    def spend(self, characters: int) -> None:
        self.expanded += characters
        if self.expanded > MAX_EXPANDED_CHARS:
            refuse("expands to too much text, or too many files, to follow")

    def add(self, step: Step) -> None:
        step.needs, self.gate = self.gate, step
        self.steps.append(step)


@dataclass(slots=True)
class Context:
    """What a command inherits from those around it."""

    line: Line
    scope: Scope
    language: str = "shell"
    via: tuple[str, ...] = ()
    traits: frozenset[str] = frozenset()
    env: Mapping[str, str] = field(default_factory=dict)
    stdin: Output = unknown_output
    feeders: range = range(0)  # the steps whose output reaches it, by a pipe or a substitution
    unexpanded: tuple[str, ...] = ()  # its words that were patterns, such as `*` and `~`
    depth: int = 0

    def copy(self) -> Context:
        """`dataclasses.replace` takes ten times as long, and each command needs several."""
        return Context(*_FIELDS(self))

    def marked(self, *traits: str) -> Context:
        marked = self.copy()
        marked.traits = self.traits.union(traits)
        return marked

    def nested(self, *, fork: bool) -> Context:
        check_nesting(self.depth + 1)
        inner = self.copy()
        inner.scope, inner.depth = self.scope.fork() if fork else self.scope, self.depth + 1
        return inner

    def locate(self, word: str, cwd: str | None = None) -> str:
        if self.language == "powershell":
            word = word.replace("\\", "/")
        path = self.line.disk.locate(cwd or self.scope.cwd, word)
        return f"/{UNKNOWN}{path}" if self.scope.remote else path


_FIELDS = attrgetter(*(each.name for each in fields(Context)))
