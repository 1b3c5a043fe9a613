"""Judges what git is about to record, or has recorded, for agents and people that have no hooks."""

from __future__ import annotations

import asyncio
import posixpath
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field, replace
from pathlib import Path as FilePath
from typing import TYPE_CHECKING

from arai_mcp.actions.dependencies import added_to_manifest
from arai_mcp.audit.masking import mask
from arai_mcp.engine.content.matching import lines_added
from arai_mcp.engine.judge import judge
from arai_mcp.engine.paths import match_path
from arai_mcp.engine.ruleset import RuleSet
from arai_mcp.model.action import Action, FileEffect, MessageText, Operation, Step
from arai_mcp.model.conditions import Content, Leaf, Path, leaves
from arai_mcp.model.decision import STRENGTH, Match, Verdict
from arai_mcp.model.display import one_line
from arai_mcp.model.errors import AraiError, UnreadableCallError
from arai_mcp.model.patterns import search
from arai_mcp.model.policy import POLICY_NOT_LOADED
from arai_mcp.model.rule import Notice, Rule, Source
from arai_mcp.model.session import Session
from arai_mcp.model.workspace import Workspace
from arai_mcp.sources.changes import FileChange, Repository
from arai_mcp.vocabulary.provenance import provenance

if TYPE_CHECKING:
    from arai_mcp.model.project import Project
    from arai_mcp.services.container import Services

_IN_A_DIFF = {"path", "content", "message", "dependency"}
_ONLY_IN_A_SESSION = {"branch", "prerequisite"}
_GENERATED = Path(generated=True)
_ANYWHERE = Source(path="", name="")
_MAYBE_A_TOOL = "A diff cannot show whether a tool made this change."
_TOO_LARGE = "is too large for its text to be judged; only its path was"
_DEEDS = {"create": "created", "edit": "changed", "delete": "deleted"}


@dataclass(frozen=True, kw_only=True)
class Finding:
    rule: Rule
    verdict: Verdict
    evidence: str
    path: str | None = None  # relative to the checkout; None for a message
    line: int | None = None
    commit: str | None = None
    note: str = ""  # why the verdict is weaker than the rule's


@dataclass(kw_only=True)
class Report:
    rules: int = 0
    files: int = 0
    messages: int = 0
    findings: list[Finding] = field(default_factory=list)
    notices: list[Notice] = field(default_factory=list)


class CheckService:
    """Nothing is logged and nothing is remembered: a check is not an agent's call."""

    def __init__(self, services: Services, project: Project, directory: FilePath) -> None:
        self._services, self._project, self._directory = services, project, directory

    async def staged(self) -> Report:
        return await self._run(lambda check, git: check.files(git.staged()))

    async def commits(self, span: str) -> Report:
        def work(check: _Check, git: Repository) -> None:
            base, head = git.ends_of(span)
            check.files(git.between(base, head))
            for commit, text in git.messages(base, head):
                check.message(text, commit)

        return await self._run(work)

    async def message(self, text: str, *, draft: bool = False) -> Report:
        """A `draft` is as git hands it to a hook, with the comments still in."""
        return await self._run(
            lambda check, git: check.message(git.cleaned(text) if draft else text)
        )

    async def _run(self, work: Callable[[_Check, Repository], None]) -> Report:
        git = await asyncio.to_thread(Repository, self._directory)
        active = await self._services.rules.inspect(self._project)
        if broken := next((rule for rule in active.rules if rule.key == POLICY_NOT_LOADED), None):
            raise AraiError(f"{broken.place}: {broken.words}")
        check = _Check(active.rules, self._services.rules.workspace(self._project), git.root)
        check.report.notices += active.notices
        await asyncio.to_thread(work, check, git)
        return check.report


class _Check:
    def __init__(self, rules: Iterable[Rule], workspace: Workspace, root: FilePath) -> None:
        self._rules = RuleSet([rule for rule in rules if _shows_in_a_diff(rule)])
        self._workspace, self._root = workspace, root.as_posix()
        self.report = Report(rules=len(self._rules.tried))

    def message(self, text: str, commit: str | None = None) -> None:
        self.report.messages += 1
        step = Step(cwd=self._workspace.root, messages=(MessageText(kind="commit", text=text),))
        self.report.findings += [
            Finding(rule=it.rule, verdict=it.verdict, evidence=mask(it.evidence), commit=commit)
            for it in self._judge(step)
        ]

    def files(self, changes: Iterable[FileChange]) -> None:
        for change in changes:
            self.report.files += 1
            try:
                findings = list(self._findings(change))
            except UnreadableCallError:
                change = replace(change, after=None, too_large=True)
                findings = list(self._findings(change))
            if change.too_large:
                self.report.notices.append(Notice(source=change.name or "", text=_TOO_LARGE))
            strongest: dict[tuple[int, int | None], Finding] = {}
            for found in sorted(findings, key=lambda it: -STRENGTH[it.verdict]):
                strongest.setdefault((found.rule.id, found.line), found)
            self.report.findings += sorted(strongest.values(), key=lambda it: it.line or 0)

    def _findings(self, change: FileChange) -> Iterator[Finding]:
        old, new = change.old_name, change.name
        if new:
            effect = self._effect(new, "edit" if old == new else "create")
            effect.before, effect.after = change.before, change.after
            yield from self._written(new, effect)
            # To commit a file is the act itself, whoever wrote it.
            for match in self._matches(self._effect(new, "stage")):
                yield Finding(
                    rule=match.rule, verdict=match.verdict, evidence="committed", path=new
                )
        if old and not new:
            yield from self._written(
                old, replace(self._effect(old, "delete"), before=change.before)
            )
        elif old and new and old != new:
            # A rename changes a file, and deletes it only from a place that it leaves.
            stays = {match.rule.id for match in self._matches(self._effect(new, "delete"))}
            yield from self._written(old, self._effect(old, "edit"))
            gone = self._written(old, self._effect(old, "delete"))
            yield from (found for found in gone if found.rule.id not in stays)

    def _written(self, name: str, effect: FileEffect) -> Iterator[Finding]:
        for match in self._matches(effect):
            rule, lines = match.rule, _lines(match.rule, effect)
            doubt = match.verdict == "deny" and self._may_be_a_tools(
                rule, effect, by_text=bool(lines)
            )
            found = Finding(
                rule=rule,
                verdict="ask" if doubt else match.verdict,
                evidence=_DEEDS[effect.operation]
                if match.evidence == name
                else mask(match.evidence),
                path=name,
                note=_MAYBE_A_TOOL if doubt else "",
            )
            text = (effect.after or "").split("\n") if lines else []
            for line in lines:
                shown = "" if _finds_secrets(rule) else mask(one_line(text[line - 1], 160))
                yield replace(found, line=line, evidence=shown)
            if not lines:
                yield found

    def _may_be_a_tools(self, rule: Rule, effect: FileEffect, *, by_text: bool) -> bool:
        signs = provenance()
        if by_text and _finds_secrets(rule):
            return False
        if not by_text and search("(?i)" + "|".join(signs.by_hand), f"{rule.section} {rule.quote}"):
            return True
        is_lock = search(signs.lock_files, posixpath.basename(effect.path)) is not None
        return is_lock or match_path(_GENERATED, _ANYWHERE, effect, self._workspace)

    def _effect(self, name: str, operation: Operation) -> FileEffect:
        return FileEffect(path=f"{self._root}/{name}", operation=operation)

    def _matches(self, effect: FileEffect) -> tuple[Match, ...]:
        added = tuple(added_to_manifest(effect))
        return self._judge(Step(cwd=self._workspace.root, files=(effect,), dependencies=added))

    def _judge(self, step: Step) -> tuple[Match, ...]:
        return judge(self._rules, Action(steps=(step,)), Session(), self._workspace)


def _leaves(rule: Rule) -> list[Leaf]:
    return [leaf for each in (rule.condition, rule.guess) if each for leaf in leaves(each)]


def _shows_in_a_diff(rule: Rule) -> bool:
    kinds = {leaf.type for leaf in _leaves(rule)}
    return bool(kinds & _IN_A_DIFF) and not kinds & _ONLY_IN_A_SESSION


def _finds_secrets(rule: Rule) -> bool:
    return any(isinstance(it, Content) and "secret" in it.constructs for it in _leaves(rule))


def _lines(rule: Rule, effect: FileEffect) -> list[int]:
    contents = (leaf for leaf in _leaves(rule) if isinstance(leaf, Content))
    return sorted({line for leaf in contents for line in lines_added(leaf, effect)})
