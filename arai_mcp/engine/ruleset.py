"""Rules, indexed so that a call costs the same however many there are."""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from functools import cached_property
from itertools import takewhile
from operator import itemgetter

import ahocorasick

from arai_mcp.engine.globs import parse_glob
from arai_mcp.engine.paths import folder_of
from arai_mcp.engine.triggers import IN_TEXT, count_literals, rarest_clue
from arai_mcp.model.conditions import Command, Condition, Content, Path, all_of, any_of, leaves
from arai_mcp.model.policy import side_of
from arai_mcp.model.rule import Rule
from arai_mcp.model.workspace import Workspace

_ACTS_ELSEWHERE = ("rewrite", "modify")


class _Index:
    """Finds all of many literals in one pass over a text."""

    def __init__(self, positions: dict[str, list[int]]) -> None:
        self._positions = list(positions.values())
        self._automaton = ahocorasick.Automaton(ahocorasick.STORE_INTS)
        for number, literal in enumerate(positions):
            self._automaton.add_word(literal, number)
        self._automaton.make_automaton()

    def search(self, text: str) -> Iterator[int]:
        if self._positions:
            for number in set(map(itemgetter(1), self._automaton.iter(text.lower()))):
                yield from self._positions[number]


class _Prefilter:
    def __init__(self, conditions: Sequence[tuple[int, Condition]], *, in_text: bool) -> None:
        counts = count_literals([condition for _, condition in conditions], in_text=in_text)
        self._always: set[int] = set()
        outlines: dict[str, list[int]] = {}
        texts: dict[str, list[int]] = {}
        for position, condition in conditions:
            if (clue := rarest_clue(condition, counts, in_text=in_text)) is None:
                self._always.add(position)
            for literal in clue or ():
                index = texts if literal.startswith(IN_TEXT) else outlines
                index.setdefault(literal.removeprefix(IN_TEXT), []).append(position)
        self._outline, self._text = _Index(outlines), _Index(texts)

    def search(self, outline: Iterable[str], texts: Iterable[str]) -> set[int]:
        found = self._always.union(self._outline.search("\n" + "\n".join(outline) + "\n"))
        for text in texts:
            found.update(self._text.search(text))
        return found


class RuleSet:
    def __init__(self, rules: Sequence[Rule]) -> None:
        self.rules = tuple(rules)
        self.at_stop = tuple(rule for rule in self.rules if rule.timing == "stop")
        self.tried = [rule for rule in self.rules if _is_tried_on_calls(rule)]
        self.tried += filter(None, map(_at_commit, self.at_stop))
        conditions = [(at, it) for at, rule in enumerate(self.tried) for it in _conditions(rule)]
        self._conditions = conditions
        self._for_commands = _Prefilter(conditions, in_text=False)
        every_leaf = [(at, leaf) for at, condition in conditions for leaf in leaves(condition)]
        self._paths = [(self.tried[at], leaf) for at, leaf in every_leaf if isinstance(leaf, Path)]
        self.operations = {operation for _, leaf in self._paths for operation in leaf.operations}
        self.on_files = {at for at, leaf in every_leaf if _looks_at_files(leaf)}
        self._named: dict[str, list[str]] = {}

    @cached_property
    def _for_texts(self) -> _Prefilter:
        """Built on first use: it loads every construct, which most shell calls never need."""
        return _Prefilter(self._conditions, in_text=True)

    def candidates(self, outline: Iterable[str], texts: Sequence[str]) -> set[int]:
        """The positions in `tried` of the rules that might match."""
        return (self._for_texts if texts else self._for_commands).search(outline, texts)

    def named_below(self, folder: str, workspace: Workspace) -> Iterator[str]:
        """The paths in a folder that some rule keeps from being deleted by name."""
        if workspace.root not in self._named:
            self._named[workspace.root] = sorted(set(self._fixed_paths(workspace)))
        named, prefix = self._named[workspace.root], folder.rstrip("/") + "/"
        following = map(named.__getitem__, range(bisect_left(named, prefix), len(named)))
        return takewhile(lambda path: path.startswith(prefix), following)

    def _fixed_paths(self, workspace: Workspace) -> Iterator[str]:
        for rule, leaf in self._paths:
            bases = {
                "source": folder_of(rule.source, workspace),
                "home": workspace.home,
                "root": "",
            }
            for text in leaf.globs if "delete" in leaf.operations else ():
                yield from (f"{bases[it.base]}/{it.fixed}" for it in parse_glob(text) if it.fixed)


def _conditions(rule: Rule) -> list[Condition]:
    return [condition for condition in (rule.condition, rule.guess) if condition]


def _is_tried_on_calls(rule: Rule) -> bool:
    acts_elsewhere = rule.policy is not None and rule.policy.action in _ACTS_ELSEWHERE
    sides = {side_of(leaf) for condition in _conditions(rule) for leaf in leaves(condition)}
    return rule.timing != "stop" and not acts_elsewhere and "tool" in sides


def _looks_at_files(leaf: Condition) -> bool:
    return isinstance(leaf, Path | Content) or leaf.type == "tool_call"


def _at_commit(rule: Rule) -> Rule | None:
    """A commit or a pull request ends a piece of work too, so an owed check is worth a reminder."""
    if rule.condition is None or rule.severity == "block":
        return None
    commit = any_of(
        Command(programs=("git",), subcommand=("commit",)),
        Command(programs=("gh",), subcommand=("pr", "create")),
    )
    return replace(rule, condition=all_of(commit, rule.condition))
