"""The one check that a condition must pass, whether a model, a file or an agent offers it."""

from __future__ import annotations

import re
import tomllib
from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import get_args

from arai_mcp.model import conditions as kinds
from arai_mcp.model.conditions import Condition, leaves
from arai_mcp.model.errors import AraiError
from arai_mcp.model.policy import PolicyCondition, ToolUse
from arai_mcp.model.rule import Rule
from arai_mcp.model.serial import condition_from_json
from arai_mcp.sources.enrichment.answers import Answer, Example
from arai_mcp.sources.enrichment.trial import Trial, on_trial

POLICY_ONLY = tuple(kind for kind in get_args(PolicyCondition) if kind is not ToolUse)
_NEVER = kinds.Command(programs=("no-such-program",))
_CODE_SPAN = re.compile("`([^`]+)`")
_REMEDY_VERB = re.compile(r"^(?:use|run|prefer|call)\s+", re.IGNORECASE)


class Acceptance:
    def __init__(self, root: str, home: str) -> None:
        self._root, self._home = root, home

    def accept(self, rule: Rule, answer: Answer) -> Condition:
        """The answer's condition, or an AraiError that says why it is turned down."""
        if rule.condition is not None:
            raise AraiError("the rule already has a condition, which a model cannot replace")
        if rule.timing == "stop":
            raise AraiError("the rule is raised at the end of work, and meets no tool call")
        condition = condition_from_json(answer.condition)
        for leaf in leaves(condition):
            if type(leaf) in POLICY_ONLY:
                raise AraiError(f"`{leaf.type}` is for policy files, and meets no tool call")
        if not answer.must_match or not answer.must_not_match:
            raise AraiError("a condition needs a call in must_match and one in must_not_match")
        self.check_breadth(rule, condition, answer.must_match)
        rules = on_trial(condition)
        for trial in self._trials(answer.must_match):
            if not trial.is_caught_by(rules):
                raise AraiError(f"it does not match its own example {trial.example}")
        _spare(condition, self._trials(answer.must_not_match), "its own counter-example")
        return condition

    def check_breadth(self, rule: Rule, condition: Condition, hits: Iterable[Example] = ()) -> None:
        looking, working = self._everyday
        _spare(condition, looking, "the everyday call")
        _spare(_once_obeyed(condition), working, "the everyday call")
        remedies = self._trials(_remedy_calls(rule, condition, hits))
        _spare(_once_obeyed(condition), remedies, "the rule's own remedy,")

    @cached_property
    def _everyday(self) -> tuple[list[Trial], list[Trial]]:
        data = tomllib.loads(Path(__file__).with_name("everyday.toml").read_text(encoding="utf-8"))
        looking = [Example.model_validate(call) for call in data["looking"]]
        looking += [example.model_copy(update={"branch": "main"}) for example in looking]
        working = [Example.model_validate(call) for call in data["working"]]
        working += [_edit(path, line) for path, line in data["edits"].items()]
        working += [
            Example(tool="Write", tool_input={"file_path": path, "content": content})
            for path, content in data["new_files"].items()
        ]
        return self._trials(looking), self._trials(working)

    def _trials(self, examples: Iterable[Example]) -> list[Trial]:
        return [Trial(example, self._root, self._home) for example in examples]


def code_spans(text: str) -> list[str]:
    return _CODE_SPAN.findall(text)


def _spare(condition: Condition, trials: Iterable[Trial], what: str) -> None:
    rules = on_trial(condition)
    for trial in trials:
        if trial.is_caught_by(rules):
            raise AraiError(f"it is too broad: it matches {what} {trial.example}")


def _once_obeyed(condition: Condition) -> Condition:
    """The condition for someone who has run what it asks for and words messages as it asks."""
    if isinstance(condition, kinds.AllOf | kinds.AnyOf):
        return replace(condition, conditions=tuple(map(_once_obeyed, condition.conditions)))
    if isinstance(condition, kinds.Not):
        return replace(condition, condition=_once_obeyed(condition.condition))
    asks_for_form = isinstance(condition, kinds.Message) and condition.lacks_pattern
    return _NEVER if asks_for_form or isinstance(condition, kinds.Prerequisite) else condition


def _remedy_calls(rule: Rule, condition: Condition, hits: Iterable[Example]) -> Iterator[Example]:
    """Each thing that the remedy names, tried as a command, a flag, a file and a line of code."""
    if not rule.remedy:
        return
    commands = [leaf for leaf in leaves(condition) if isinstance(leaf, kinds.Command)]
    files = [hit.tool_input.get("file_path") for hit in hits]
    is_about_text = any(isinstance(leaf, kinds.Content) for leaf in leaves(condition))
    for named in code_spans(rule.remedy) or [_REMEDY_VERB.sub("", rule.remedy).rstrip(".")]:
        if named.startswith("-"):
            for leaf in commands:
                yield Example.model_validate(
                    " ".join([*leaf.programs[:1], *leaf.subcommand, named])
                )
            continue
        yield Example.model_validate(named)
        if " " not in named:
            yield _edit(f"{named}file" if named.endswith("/") else named, "changed")
        if is_about_text:
            yield from (_edit(path, named) for path in files if isinstance(path, str))


def _edit(path: str, line: str) -> Example:
    change = {"file_path": path, "old_string": "earlier", "new_string": line}
    return Example(tool="Edit", tool_input=change)
