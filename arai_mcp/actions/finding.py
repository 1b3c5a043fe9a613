"""`find`: which files it selects, and what it does to them."""

from __future__ import annotations

import posixpath
from collections import deque
from collections.abc import Callable, Sequence
from fnmatch import fnmatchcase
from itertools import takewhile
from typing import NamedTuple, TypeAlias

from arai_mcp.actions.folders import walk
from arai_mcp.actions.limits import MAX_UNROLLED_COMMANDS, check_nesting
from arai_mcp.actions.line import Context, Output, unknown_output
from arai_mcp.model.action import UNKNOWN, Step

Runner: TypeAlias = Callable[[list[str], Context], Output]
_RUNNING = ("-exec", "-execdir", "-ok", "-okdir")
_ACTIONS = {"-delete", "-print", "-print0", "-exec"}
_MAX_TERMS = 200


class _Entry(NamedTuple):
    path: str
    is_dir: bool
    depth: int


class _UnknownTestError(Exception):
    """A test, such as `-mtime`, that names alone cannot answer."""


def run_find(step: Step, context: Context, run: Runner) -> Output:
    assert step.run
    arguments = [word for word in step.run.argv[1:] if word not in ("-L", "-H", "-P")]
    roots = list(takewhile(lambda word: not word.startswith(("-", "(", "!")), arguments))
    terms, commands = _split(arguments[len(roots) :])

    def selected() -> list[str]:
        return [path for root in roots or ["."] for path in _select(root, terms, context)]

    paths = selected() if commands or "-delete" in terms else []
    if "-delete" in terms:
        step.files += tuple(context.line.disk.delete(context.locate(path)) for path in paths)
    for command in commands:
        run_for_each(command, "{}", paths, context, run)
    return unknown_output if paths else lambda: "\n".join(selected()) + "\n"


def run_for_each(
    command: list[str], slot: str, items: Sequence[str], context: Context, run: Runner
) -> Output:
    """Run a command with each item in its slot. Where the slot is a whole word, once will do."""
    if all(word == slot or slot not in word for word in command) and command[-1:] == [slot]:
        return run([it for word in command for it in (items if word == slot else [word])], context)
    for item in items:
        context.line.count_command()
        run([word.replace(slot, item) for word in command], context)
        if context.line.commands > MAX_UNROLLED_COMMANDS:
            break
    return unknown_output


def _split(arguments: Sequence[str]) -> tuple[list[str], list[list[str]]]:
    terms, commands, words = [], [], iter(arguments)
    for word in words:
        if word in _RUNNING:
            commands.append(list(takewhile(lambda it: it not in (";", "+"), words)))
        terms.append("-exec" if word in _RUNNING else word)
    return terms, commands


def _select(root: str, terms: list[str], context: Context) -> list[str]:
    """Where nothing is known to match, some file under the root stands for whatever does."""
    disk, stand_in = context.line.disk, [posixpath.join(root, UNKNOWN + "…")]
    place = disk.resolve(context.locate(root))
    if len(terms) > _MAX_TERMS:
        return stand_in
    entries = [_Entry(root, disk.is_dir(place), 0)]
    for path, is_dir in walk(place, disk.workspace):
        name = path[len(place) :].lstrip("/")
        entries.append(_Entry(posixpath.join(root, name), is_dir, name.count("/") + 1))
    context.line.spend(len(entries) * 5_000)
    chosen, pruned = [], set()
    for entry in entries:
        if entry.depth and posixpath.dirname(entry.path) in pruned:
            pruned.add(entry.path)
            continue
        try:
            trial = _Trial(terms, entry)
        except _UnknownTestError:
            return stand_in
        if trial.pruned:
            pruned.add(entry.path.rstrip("/"))
        if trial.chosen:
            chosen.append(entry.path)
    return chosen or stand_in


class _Trial:
    """The expression, tried on one entry."""

    def __init__(self, terms: list[str], entry: _Entry) -> None:
        self._terms, self._entry = deque(terms), entry
        self._acted = self.pruned = self._out_of_range = False
        holds = self._either(live=True, depth=0)
        acted = self._acted if _ACTIONS.intersection(terms) else holds
        self.chosen = acted and not self._out_of_range

    def _either(self, *, live: bool, depth: int) -> bool:
        check_nesting(depth)
        settled, holds = False, True
        while self._terms and (term := self._terms.popleft()) != ")":
            if term in ("-o", "-or"):
                settled, holds = settled or holds, True
            else:
                holds &= self._term(term, live=live and holds and not settled, depth=depth)
        return settled or holds

    def _term(self, term: str, *, live: bool, depth: int) -> bool:
        if term in ("!", "-not"):
            return not self._term(self._next(), live=live, depth=depth)
        if term == "(":
            return self._either(live=live, depth=depth + 1)
        if term in _ACTIONS or term in ("-prune", "-a", "-and", "-depth"):
            self._acted |= live and term in _ACTIONS
            self.pruned |= live and term == "-prune"
            return True
        return self._test(term, self._next())

    def _test(self, term: str, value: str) -> bool:
        path, is_dir, depth = self._entry
        if term in ("-maxdepth", "-mindepth") and value.isdecimal() and len(value) < 5:
            self._out_of_range |= depth > int(value) if term == "-maxdepth" else depth < int(value)
            return True
        if term == "-type":
            return value == ("d" if is_dir else "f")
        if term not in ("-name", "-iname", "-path", "-ipath", "-wholename"):
            raise _UnknownTestError
        text = posixpath.basename(path) if term in ("-name", "-iname") else path
        if term.startswith("-i"):
            text, value = text.lower(), value.lower()
        return fnmatchcase(text, value)

    def _next(self) -> str:
        return self._terms.popleft() if self._terms else ""
