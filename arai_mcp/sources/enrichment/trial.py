"""Tries a condition on an example with the real reader and engine, in an imaginary checkout."""

from __future__ import annotations

import posixpath
from collections.abc import Sequence
from dataclasses import dataclass, field

from arai_mcp.actions.reader import read_call
from arai_mcp.engine.history import advance
from arai_mcp.engine.judge import judge
from arai_mcp.engine.ruleset import RuleSet
from arai_mcp.model.action import Action
from arai_mcp.model.conditions import Condition
from arai_mcp.model.errors import AraiError, UnreadableCallError
from arai_mcp.model.events import ToolCall
from arai_mcp.model.rule import Rule, Source
from arai_mcp.model.session import Session
from arai_mcp.sources.enrichment.answers import Example

WORK_BRANCH = "feature/everyday-work"


@dataclass(frozen=True)
class Checkout:
    """A `Workspace` with only the file that an example edits, so a trial is the same anywhere."""

    root: str
    home: str
    checked_out: str = WORK_BRANCH
    files: dict[str, str] = field(default_factory=dict)

    def resolve(self, path: str) -> str:
        return posixpath.normpath(path)

    def exists(self, path: str) -> bool:
        return path in self.files or self.is_dir(path)

    def is_dir(self, path: str) -> bool:
        return path == self.root

    def list_dir(self, path: str) -> Sequence[str]:
        return ()

    def read(self, path: str, limit: int | None = None) -> str | None:
        return self.files[path][:limit] if path in self.files else None

    def branch(self, directory: str) -> str | None:
        return self.checked_out

    def git_files(self, directory: str, *, staged: bool, untracked: bool = True) -> Sequence[str]:
        return ()

    def imports_in(self, directory: str) -> frozenset[str]:
        return frozenset()


class Trial:
    """One example, read once and ready for any number of conditions."""

    def __init__(self, example: Example, root: str, home: str) -> None:
        self.example = example
        self._checkout = Checkout(root, home, example.branch or WORK_BRANCH, _files(example, root))
        self._session = Session(edited_code=True)
        for command in example.history:
            earlier = self._read(Example.model_validate(command))
            self._session = advance(self._session, earlier, "succeeded", self._checkout)
        self._action = self._read(example)

    def is_caught_by(self, rules: RuleSet) -> bool:
        return bool(judge(rules, self._action, self._session, self._checkout))

    def _read(self, example: Example) -> Action:
        call = ToolCall(tool=example.tool, input=example.tool_input, cwd=self._checkout.root)
        try:
            return read_call(call, self._checkout)
        except UnreadableCallError as error:
            raise AraiError(f"the example {example} cannot be read: {error}") from error


def on_trial(condition: Condition) -> RuleSet:
    source = Source(path="trial", name="trial", origin="manual")
    rule = Rule(words="", source=source, severity="block", timing="toolcall", condition=condition)
    return RuleSet([rule])


def _files(example: Example, root: str) -> dict[str, str]:
    path = example.tool_input.get("file_path")
    if example.tool == "Write" or not isinstance(path, str):
        return {}
    before = str(example.tool_input.get("old_string", ""))
    return {posixpath.normpath(posixpath.join(root, path)): before}
