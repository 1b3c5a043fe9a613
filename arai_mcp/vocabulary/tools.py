"""What Arai knows of programs: their names, subcommands, flags and effects."""

from __future__ import annotations

import re
from collections.abc import Sequence
from functools import cache, cached_property
from typing import NamedTuple

import msgspec

from arai_mcp.vocabulary.loading import load, names_in
from arai_mcp.vocabulary.tools_schema import Common, ToolEntry

_COMMON = "toolbox/common.toml"
_VERSION = re.compile(r"(?<=[a-z])-?\d[\d.]{0,8}$")
_BLANK = ToolEntry()


class Flag(NamedTuple):
    name: str  # its first spelling
    values: int  # how many of the following words it takes
    attaches: bool  # `-mtext` gives it a value


class Spec:
    """A program or one of its subcommands."""

    def __init__(self, name: str, entry: ToolEntry, parent: Spec | None = None) -> None:
        self.name, self.entry, self.parent = name, entry, parent
        self.children: dict[str, Spec] = {}
        self.root: Spec = parent.root if parent else self
        self.depth: int = parent.depth + 1 if parent else 0
        self.lineage: tuple[Spec, ...] = (*parent.lineage, self) if parent else (self,)

    @cached_property
    def flags(self) -> dict[str, Flag]:
        """By every spelling, with those that it inherits."""
        found = dict(self.parent.flags) if self.parent else {}
        for item in self.entry.flags.split():
            spellings = item.rstrip("=?").split("|")
            flag = Flag(spellings[0], item.count("="), attaches=item[-1] in "=?")
            found.update(dict.fromkeys(spellings, flag))
        return found

    @cached_property
    def commands(self) -> dict[str, str]:
        """Each spelling of a subcommand, to its name."""
        found = {name: name for name in self.children}
        for item in self.entry.commands.split():
            spellings = item.split("|")
            found.update(dict.fromkeys(spellings, spellings[0]))
        return found

    def descend(self, words: Sequence[str]) -> tuple[Spec, tuple[str, ...]]:
        """The deepest known subcommand of these words, and the words with aliases spelled out."""
        spec, named = self, list(words)
        for index, word in enumerate(words):
            named[index] = spec.commands.get(word, word)
            if named[index] not in spec.children:
                break
            spec = spec.children[named[index]]
        return spec, tuple(named)


class Tools:
    def __init__(self, tables: Sequence[dict[str, ToolEntry]], common: Common) -> None:
        self.common = common
        self._programs: dict[str, Spec] = {}
        self._specs: dict[str, Spec] = {}
        for table in tables:
            for key, entry in table.items():
                for name in key.split(", "):
                    spec = self._declare(name)
                    spec.entry = _merged(spec.entry, entry)
        for name in common.programs.split():
            self._declare(name)
        for spec in list(self._programs.values()):
            for name in f"{spec.entry.names} {spec.entry.launchers}".split():
                self._programs[name] = spec

    def _declare(self, name: str) -> Spec:
        if name not in self._specs:
            above, _, word = name.rpartition(" ")
            parent = self._declare(above) if above else None
            self._specs[name] = spec = Spec(name, _BLANK, parent)
            (parent.children if parent else self._programs)[word] = spec
        return self._specs[name]

    def program(self, name: str) -> Spec | None:
        """By any of its names, with or without a version as in `python3.12`."""
        spec = self._programs.get(name)
        if spec is None and name[-1:].isdigit():
            spec = self._programs.get(_VERSION.sub("", name))
        return self._specs[spec.entry.same_as] if spec and spec.entry.same_as else spec

    def spec(self, program: str, words: Sequence[str] = ()) -> Spec | None:
        found = self.program(program)
        return found.descend(words[:4])[0] if found else None

    def known(self, name: str) -> bool:
        return self.program(name) is not None

    def canonical(self, name: str) -> str:
        """`pip` for `pip3`, and `gradle` for `gradlew`. An unknown name is returned as it is."""
        spec = self.program(name)
        return spec.name if spec and not spec.depth else name

    def subcommands(self, program: str, *words: str) -> frozenset[str]:
        """Every known spelling of what may follow a program, or a program and a subcommand."""
        start, spec = self.program(program), self.spec(program, words)
        if start is None or spec is None or spec.depth - start.depth < len(words):
            return frozenset()
        return frozenset(spec.commands)

    def rivals(self, name: str) -> frozenset[str]:
        """The programs that a project would choose this one over."""
        name = self.canonical(name)
        return self._rivals.get(name, frozenset()) - {name}

    def owners(self, subcommand: str) -> Sequence[Spec]:
        """The programs that have such a subcommand."""
        return self._owners.get(subcommand, ())

    @cached_property
    def _owners(self) -> dict[str, list[Spec]]:
        found: dict[str, list[Spec]] = {}
        for spec in self.specs:
            for word in () if spec.depth else spec.commands:
                found.setdefault(word, []).append(spec)
        return found

    def tasks_of(self, program: str, words: Sequence[str] = ()) -> frozenset[str]:
        """The tasks that a command does by its own nature, such as `test` for `cargo test`."""
        spec = self.spec(program, words)
        return frozenset(spec.entry.task.split() if spec else ())

    def may_mean_a_flag(self, spelling: str) -> bool:
        """Whether it is, or is the start of, a long flag that some table lists."""
        return spelling.lstrip("-").lower() in self._flag_starts

    @cached_property
    def _flag_starts(self) -> frozenset[str]:
        listed = set(re.findall(r"-(\w[\w-]+)", " ".join(it.entry.flags for it in self.specs)))
        return frozenset(flag[: end + 1].lower() for flag in listed for end in range(len(flag)))

    @cached_property
    def names(self) -> frozenset[str]:
        return frozenset(self._programs)

    @cached_property
    def specs(self) -> tuple[Spec, ...]:
        return tuple(self._specs.values())

    @cached_property
    def runners(self) -> frozenset[str]:
        """What may appear in `Run.via`, such as `sudo`, `npx` and `uv run`."""
        return frozenset(spec.name for spec in self.specs if spec.entry.runs)

    @cached_property
    def tasks(self) -> dict[str, frozenset[str]]:
        """Each task, to the words that name it."""
        return {task: frozenset(it.words.split()) for task, it in self.common.tasks.items()}

    @cached_property
    def other_spellings(self) -> dict[str, str]:
        """Such as `docker compose` to `docker-compose`."""
        return {spec.entry.same_as: spec.name for spec in self.specs if spec.entry.same_as}

    @cached_property
    def _rivals(self) -> dict[str, frozenset[str]]:
        found: dict[str, frozenset[str]] = {}
        for group in map(str.split, self.common.rivals):
            for name in group:
                found[name] = found.get(name, frozenset()).union(group)
        return found


def _merged(first: ToolEntry, second: ToolEntry) -> ToolEntry:
    if first is _BLANK:
        return second
    changes = {
        name: value
        for name in second.__struct_fields__
        if (value := getattr(second, name)) != getattr(_BLANK, name)
    }
    for name in changes.keys() & {"flags", "commands", "task", "dry"}:
        changes[name] = f"{getattr(first, name)} {changes[name]}"
    if "implies" in changes:
        changes["implies"] = first.implies | second.implies
    return msgspec.structs.replace(first, **changes)


@cache
def tools() -> Tools:
    files = [name for name in names_in("toolbox") if name != _COMMON]
    return Tools([load(name, dict[str, ToolEntry]) for name in files], load(_COMMON, Common))
