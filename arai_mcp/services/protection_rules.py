"""Whether a change to a file would remove or weaken a rule, by compiling it before and after."""

from __future__ import annotations

import posixpath
from collections.abc import Iterable, Sequence
from dataclasses import replace
from datetime import date
from pathlib import Path

from arai_mcp.engine.breadth import covers
from arai_mcp.engine.globs import below
from arai_mcp.model.action import FileEffect
from arai_mcp.model.display import one_line
from arai_mcp.model.errors import AraiError
from arai_mcp.model.rule import Rule, Source
from arai_mcp.model.workspace import Workspace
from arai_mcp.sources.compiling import compile_safely
from arai_mcp.sources.front_matter import split_front_matter
from arai_mcp.sources.includes import included_paths
from arai_mcp.sources.instructions import MAX_FILE_BYTES, MAX_IMPORT_HOPS
from arai_mcp.sources.policy.loader import PROJECT_POLICY
from arai_mcp.vocabulary.instruction_files import Place, places

_UNSEEN = "would change in a way that cannot be checked beforehand"
_UNSET_LIMITS = ("session_budget", "health_grade_floor")  # so that setting one only tightens


class RuleFiles:
    """The files that one project's enforced rules come from."""

    def __init__(self, rules: Sequence[Rule], workspace: Workspace) -> None:
        self._enforced: dict[str, list[Rule]] = {}
        self._sources: set[str] = set()
        self._upstreams: dict[str, Rule] = {}
        by_path: dict[str, list[Rule]] = {}
        for rule in rules:
            if rule.source.origin in ("file", "memory", "policy"):
                by_path.setdefault(rule.source.path, []).append(rule)
            elif rule.source.origin == "upstream" and rule.standing == "enforced":
                self._upstreams[rule.source.path] = rule
        for path, held in by_path.items():
            spellings = {Path(path).as_posix(), workspace.resolve(path)}
            self._sources |= spellings
            if enforced := [rule for rule in held if rule.standing == "enforced"]:
                self._enforced.update(dict.fromkeys(spellings, enforced))
        self._policy = workspace.resolve(f"{workspace.root}/{PROJECT_POLICY}")

    def weakening(self, effect: FileEffect, workspace: Workspace, *, by_shell: bool) -> str | None:
        if effect.tree:
            return self._folder_change(effect, workspace)
        if effect.path == self._policy:
            fault = self._policy_change(effect, workspace, by_shell)
        elif effect.path in self._sources or _place_of(effect.alias or effect.path):
            fault = self._prose_change(effect, workspace, by_shell)
        else:
            return None
        return f"{below(effect.path, workspace.root) or effect.path} {fault}" if fault else None

    def _folder_change(self, effect: FileEffect, workspace: Workspace) -> str | None:
        if effect.operation != "delete":
            return None
        policy = [self._policy] if below(self._policy, effect.path) else []
        for path in (*self._enforced, *filter(workspace.exists, policy)):
            if below(path, effect.path):
                return f"{below(path, workspace.root) or path} would be removed"
        return None

    def _prose_change(self, effect: FileEffect, workspace: Workspace, by_shell: bool) -> str | None:
        before = workspace.read(effect.path) or ""
        own = self._enforced.get(effect.path, [])
        brought = self._brought_in(before, effect.path, workspace)
        if not (own or brought) or (effect.appends and (effect.after is None or effect.fragment)):
            return None
        if effect.operation == "delete":
            return "would be removed"
        if effect.after is None or effect.fragment or (by_shell and not effect.appends):
            return _UNSEEN
        if len(effect.after.encode(errors="replace")) > MAX_FILE_BYTES:
            return "would be too large to load"
        kept = self._brought_in(effect.after, effect.path, workspace)
        lost = [rule for name, rule in brought.items() if name not in kept]
        return _loss(lost or _weakened(own, before, effect.after, effect.path))

    def _brought_in(self, text: str, path: str, workspace: Workspace) -> dict[str, Rule]:
        """The upstreams and imported files with enforced rules, each to one of those rules."""
        found: dict[str, Rule] = {}
        place, seen, level = _place_of(path), {path}, [(path, text)]
        links = bool(place and place.follows_links)
        for _ in range(MAX_IMPORT_HOPS):
            texts, level = level, []
            for importer, body in texts:
                extends = [line for line in body.split("\n") if "arai:extends" in line.lower()]
                found |= {it: rule for it, rule in self._upstreams.items() if it in str(extends)}
                for named in included_paths(
                    body, Path(importer), Path(workspace.home), links=links
                ):
                    inner = workspace.resolve(named.as_posix())
                    if inner not in seen and not _loads_itself(inner, workspace):
                        seen.add(inner)
                        level.append((inner, workspace.read(inner) or ""))
        return found | {it: self._enforced[it][0] for it in seen - {path} if it in self._enforced}

    def _policy_change(
        self, effect: FileEffect, workspace: Workspace, by_shell: bool
    ) -> str | None:
        before = workspace.read(effect.path)
        if effect.operation == "delete":
            return None if before is None else "would be removed"
        if effect.after is None or effect.fragment or (by_shell and before and not effect.appends):
            return _UNSEEN
        return _policy_weakening(before or "", effect.after, self._enforced.get(effect.path, []))


def _place_of(path: str) -> Place | None:
    if not path.lower().endswith((".md", ".mdc", ".txt", "rules")):
        return None
    lowered = Path(path.lower())
    for place in places():
        for pattern in map(str.lower, place.paths):
            folder, deep, name = pattern.partition("/**/")
            inside = f"/{folder}/" in path.lower() and lowered.match(name) if deep else False
            if inside or lowered.match(pattern):
                return place
    return None


def _loads_itself(path: str, workspace: Workspace) -> bool:
    return posixpath.dirname(path) == workspace.root and _place_of(path) is not None


def _loss(rules: Iterable[Rule]) -> str | None:
    return next((f'would lose or weaken "{one_line(rule.quote, 160)}"' for rule in rules), None)


def _weakened(enforced: Sequence[Rule], before: str, after: str, path: str) -> list[Rule]:
    if not enforced:
        return []
    source, place = enforced[0].source, _place_of(enforced[0].source.path) or _place_of(path)
    keys = (place or Place(base="project", paths=())).scope_keys
    written, new = (_compiled(text, source, keys) for text in (before, after))
    same_words: dict[str, list[Rule]] = {}
    for rule in new:
        same_words.setdefault(rule.key, []).append(rule)
    live = {rule.key: rule for rule in enforced}
    lost = []
    for old in (rule for rule in written if rule.key in live):
        # A pin, and a model's condition, are stored under the rule's words.
        bound = live[old.key].pinned_from is not None or live[old.key].enriched_by
        heirs = same_words.get(old.key, [])
        if not any(
            _stands_for(heir, old) for group in (heirs, () if bound else new) for heir in group
        ):
            lost.append(old)
    return lost


def _compiled(text: str, source: Source, scope_keys: Sequence[str]) -> tuple[Rule, ...]:
    body, globs = split_front_matter(text.removeprefix("\ufeff"), scope_keys)
    return compile_safely(body, replace(source, globs=globs)).rules


def _stands_for(new: Rule, old: Rule) -> bool:
    firm = old.severity != "block" or (new.severity == "block" and new.asks <= old.asks)
    lasts = (new.expires or date.max) >= (old.expires or date.max)
    scope, earlier = set(new.source.globs), set(old.source.globs)
    as_wide = not scope or (bool(earlier) and scope >= earlier)
    unchanged = new.noenrich <= old.noenrich and (new.timing == "stop") == (old.timing == "stop")
    if not (firm and lasts and as_wide and unchanged):
        return False
    wanted, given = (
        old.condition or old.guess,
        new.condition or (None if old.condition else new.guess),
    )
    return wanted is None or (given is not None and covers(given, wanted))


def _policy_weakening(before: str, after: str, in_force: Sequence[Rule]) -> str | None:
    from arai_mcp.sources.policy.parsing import parse_policy

    source = Source(path=PROJECT_POLICY, name=PROJECT_POLICY, origin="policy")
    try:
        new = parse_policy(after, source)
    except AraiError:
        return "would no longer load"
    try:
        old = parse_policy(before, source)
    except AraiError:  # It is being mended, while its last good version holds.
        old = replace(new, rules=tuple(in_force))
    changed = {name for name, _ in old.limits.items() ^ new.limits.items()}
    if loosened := [it for it in sorted(changed) if it in old.limits or it not in _UNSET_LIMITS]:
        return f"would change the limit `{loosened[0]}`"
    replaced = {rule.policy.replaces for rule in old.rules if rule.policy}
    for rule in new.rules:
        if rule.policy and rule.policy.replaces and rule.policy.replaces not in replaced:
            return f'would take over from "{one_line(rule.policy.replaces, 160)}"'
    acting = (rule for rule in old.rules if rule.policy and rule.policy.action != "warn")
    return _loss(rule for rule in acting if not _survives(rule, old.rules, new.rules))


def _survives(rule: Rule, old: Sequence[Rule], new: Sequence[Rule]) -> bool:
    """An approval that is newly ahead of a denial ends the search before it."""

    def approvals_ahead(of: Rule, among: Sequence[Rule]) -> set[object]:
        ahead = among[: among.index(of)]
        return {
            it.condition
            for it in ahead
            if it.source == of.source and it.policy and it.policy.action == "require_approval"
        }

    assert rule.policy
    for heir in new:
        if not (heir.policy and heir.condition and rule.condition):
            continue
        action = rule.policy.action
        as_firm = heir.policy.action in (action, "deny") and heir.policy.set == rule.policy.set
        if as_firm and covers(heir.condition, rule.condition):
            return action != "deny" or approvals_ahead(heir, new) <= approvals_ahead(rule, old)
    return False
