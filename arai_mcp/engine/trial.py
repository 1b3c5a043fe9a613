"""Tries one rule's condition on one step, and on one file of it."""

from __future__ import annotations

import posixpath
import re
from collections.abc import Iterable
from dataclasses import dataclass, replace
from fnmatch import fnmatchcase
from typing import NamedTuple

from arai_mcp.engine.commands import match_command
from arai_mcp.engine.describe import awaited
from arai_mcp.engine.globs import below
from arai_mcp.engine.paths import folder_of, governs, match_path, shown
from arai_mcp.engine.prerequisites import Past
from arai_mcp.engine.triggers import plain_package
from arai_mcp.model.action import UNKNOWN, Action, FileEffect, Step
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
from arai_mcp.model.decision import STRENGTH, Verdict
from arai_mcp.model.policy import PolicyCondition
from arai_mcp.model.rule import Rule
from arai_mcp.model.session import Session
from arai_mcp.model.workspace import Workspace

# The leaves that may read files or run a parser come last, so that a cheap one can spare them.
_COSTS = {"prerequisite": 3, "content": 2, "any": 2, "all": 2, "not": 2, "branch": 1}


class Hit(NamedTuple):
    evidence: str
    ceiling: Verdict = "deny"  # the strongest verdict that it is sure enough for

    @property
    def strength(self) -> int:
        return STRENGTH[self.ceiling]


@dataclass(slots=True)
class Trial:
    rule: Rule
    action: Action
    session: Session
    workspace: Workspace
    past: Past
    index: int = 0
    step: Step | None = None
    effect: FileEffect | None = None

    def hit(self, condition: Condition) -> Hit | None:
        match condition:
            case AllOf(conditions=parts):
                return self._all(parts)
            case AnyOf(conditions=parts):
                return self._any(parts)
            case Not(condition=inner):
                return None if self.hit(inner) else Hit("")
            case Prerequisite():
                return self._prerequisite(condition)
        evidence = self._evidence(condition)
        return None if evidence is None else Hit(evidence)

    def _all(self, parts: Iterable[Condition]) -> Hit | None:
        hits = []
        for part in sorted(parts, key=lambda part: _COSTS.get(part.type, 0)):
            if (hit := self.hit(part)) is None:
                return None
            hits.append(hit)
        weakest = min(hits, key=lambda hit: hit.strength, default=Hit(""))
        return Hit(_together(hits), weakest.ceiling)

    def _any(self, parts: Iterable[Condition]) -> Hit | None:
        hits = []
        for part in parts:
            if hit := self.hit(part):
                hits.append(hit)
                # All that is still to be run is named at once, to save the agent a round each.
                if hit.ceiling == "deny" and not isinstance(part, Prerequisite):
                    break
        strongest = max(hits, key=lambda hit: hit.strength, default=None)
        return Hit(_together(hits), strongest.ceiling) if strongest else None

    def _prerequisite(self, leaf: Prerequisite) -> Hit | None:
        match self.past.standing(leaf, self.index):
            case "missing":
                return Hit(f"no run of {awaited(leaf)} since the last code edit")
            case "failed":
                return Hit(f"the last run of {awaited(leaf)} failed", "ask")
            case "unclear":
                return Hit(f"no sure sign of a run of {awaited(leaf)}", "advice")
        return None

    def _evidence(
        self, leaf: Command | Path | Content | Message | Dependency | Branch | PolicyCondition
    ) -> str | None:
        step, effect = self.step, self.effect
        match leaf:
            case Command():
                return self._command(leaf, step) if step else None
            case Path():
                return self._path(leaf, effect) if effect else None
            case Content():
                return self._content(leaf, effect) if effect else None
            case Message():
                return _message(leaf, step) if step else None
            case Dependency():
                return self._dependency(leaf, step) if step else None
            case Branch():
                return self._branch(leaf, step) if step else None
        return self._policy(leaf)

    def _command(self, leaf: Command, step: Step) -> str | None:
        if step.run is None or not match_command(leaf, step.run, self.rule.remedy or ""):
            return None
        if leaf.inside:
            where = below(step.cwd, folder_of(self.rule.source, self.workspace))
            if where is None or not any(_is_inside(where, folder) for folder in leaf.inside):
                return None
        return step.run.text

    def _path(self, leaf: Path, effect: FileEffect) -> str | None:
        run = self.step.run if self.step else None
        # The rule may say how to write the file, as in "run `./gen > api.ts`".
        if run and "redirected" in run.traits and f"`{run.text} >" in (self.rule.remedy or ""):
            return None
        met = match_path(leaf, self.rule.source, effect, self.workspace)
        return shown(effect, self.workspace) if met else None

    def _content(self, leaf: Content, effect: FileEffect) -> str | None:
        from arai_mcp.engine.content.matching import match_content

        source = self.rule.source
        if effect.operation in ("read", "stage") or not governs(source, effect, self.workspace):
            return None
        # The file that states a rule quotes what the rule bans.
        if source.origin == "file" and self.workspace.resolve(source.path) == effect.path:
            return None
        if effect.operation == "delete" and leaf.removed and not effect.tree:
            effect = replace(effect, before=effect.before or self.workspace.read(effect.path) or "")
        return match_content(leaf, effect)

    def _dependency(self, leaf: Dependency, step: Step) -> str | None:
        if step.files and not step.run:
            folder = self.workspace.root + "/"
            if not any(effect.path.startswith(folder) for effect in step.files):
                return None
        wanted = [plain_package(name) for name in leaf.names] or ["*"]
        for name in step.dependencies:
            # `group:artefact` and `host/owner/name` are usually called by their last part.
            plain = plain_package(name)
            last = (
                plain if plain[0] == "@" else re.split("[:/]", re.sub(r"[/.]v\d+$", "", plain))[-1]
            )
            # A NuGet package is called by its first part.
            first = name.partition(".")[0].lower() if name[0].isupper() else plain
            if any(fnmatchcase(each, it) for each in (plain, last, first) for it in wanted):
                return name
        return None

    def _branch(self, leaf: Branch, step: Step) -> str | None:
        names = [name for role, name in step.branches if role == leaf.role]
        for name in [""] if leaf.role == "current" else names:
            if name == "*":
                return "every branch"
            name = name or step.branch or self.workspace.branch(self._folder(step)) or UNKNOWN
            if UNKNOWN in name and (leaf.names or leaf.except_names):
                continue
            spared = any(fnmatchcase(name, glob) for glob in leaf.except_names)
            if not spared and any(fnmatchcase(name, glob) for glob in leaf.names or ("*",)):
                return f"branch {name}".replace(UNKNOWN, "")
        return None

    def _folder(self, step: Step) -> str:
        return posixpath.dirname(self.effect.path) if self.effect and not step.run else step.cwd

    def _policy(self, leaf: PolicyCondition) -> str | None:
        from arai_mcp.engine.policy import match_policy

        step = self.step
        if step and self.effect and step.files != (self.effect,):
            step = replace(step, files=(self.effect,))
        return match_policy(leaf, self.action, step, self.session, self.workspace)


def _message(leaf: Message, step: Step) -> str | None:
    from arai_mcp.engine.content.matching import match_message

    for message in step.messages:
        # The form that is missing may be in the part that we cannot see.
        known = message.kind in leaf.kinds and not (message.partial and leaf.lacks_pattern)
        if known and (evidence := match_message(leaf, message)) is not None:
            return evidence
    return None


def _together(hits: Iterable[Hit]) -> str:
    return "; ".join(dict.fromkeys(hit.evidence for hit in hits if hit.evidence))


def _is_inside(where: str, folder: str) -> bool:
    name = folder.strip("/")
    return fnmatchcase(f"{where}/", f"{name}/*") if name else not where
