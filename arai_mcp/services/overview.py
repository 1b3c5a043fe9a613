"""Accounts of a project's rules for people: lint, diff and status."""

from __future__ import annotations

import os
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from pathlib import Path

from arai_mcp.model.errors import AraiError
from arai_mcp.model.project import Project
from arai_mcp.model.rule import Compiled, Rule, words_key
from arai_mcp.services import views
from arai_mcp.services.active import adjusted
from arai_mcp.services.conflicts import opposing_rules
from arai_mcp.services.rules import RuleService
from arai_mcp.services.views import Json
from arai_mcp.sources.compiling import compile_safely
from arai_mcp.sources.discovery import Found
from arai_mcp.store import rules as stored
from arai_mcp.vocabulary.instruction_files import Place


async def lint_file(rules: RuleService, project: Project, file: Path) -> Compiled:
    """A file's rules as written, with what models have added to them."""
    cached = rules.of(project)
    if not file.is_file():
        raise AraiError(f"{file} is not a file" if file.exists() else f"{file}: no such file")
    try:
        found = Found(Path(os.path.abspath(file)), Place(base="project", paths=()))
        source, text = cached.instructions.read(found)
    except AraiError as error:
        raise AraiError(f"{file}: {error}") from error
    compiled = compile_safely(text, source)
    state = (await cached.store.read()).state
    written = type(state)(enrichments=state.enrichments)
    return Compiled(
        rules=tuple(adjusted(rule, written) for rule in compiled.rules), notices=compiled.notices
    )


async def diff_file(rules: RuleService, project: Project, file: Path) -> Json:
    cached = rules.of(project)
    scans = await cached.store.query(stored.last_scan) if cached.store.exists else {}
    spellings = (Path(os.path.abspath(file)), file.resolve())
    names = [cached.instructions.name_of(path) for path in spellings]
    names += [name for name in scans if (project.root / name).resolve() == file.resolve()]
    before = next((scans[name] for name in names if name in scans), None)
    deleted = before is not None and not file.exists()
    now = () if deleted else (await lint_file(rules, project, file)).rules
    unmatched: defaultdict[str, list[Json]] = defaultdict(list)
    for old in before or ():
        unmatched[words_key(old["words"])].append(old)
    added, moved = [], []
    for rule in now:
        if not (earlier := unmatched[words_key(rule.quote)]):
            added.append(views.scanned_json(rule))
        elif (line := earlier.pop(0)["line"]) != rule.line:
            lines = {"from_line": line, "to_line": rule.line, "words": rule.quote}
            moved.append(views.triple_json(rule) | lines)
    removed = sorted(
        (old for olds in unmatched.values() for old in olds), key=lambda it: it["line"]
    )
    changes = {"added": added, "removed": removed, "moved": moved}
    return {"file": str(file), **changes, "summary": {key: len(it) for key, it in changes.items()}}


async def status_of(rules: RuleService, project: Project) -> Json:
    active, cached = await rules.inspect(project), rules.of(project)
    by_source: dict[str, list[Rule]] = {_group(it.origin, it.name): [] for it in active.sources}
    for rule in active.rules:
        by_source[_group(rule.source.origin, rule.source.name)].append(rule)
    return {
        "project": str(project.root),
        "project_slug": project.slug,
        "state": str(cached.store.folder),
        "last_scan": cached.reading.state.meta.get("scanned_at"),
        **_tally(active.rules),
        "pinned": sum(rule.pinned_from is not None for rule in active.rules),
        "disabled": len(active.disabled),
        "expired": len(active.expired),
        "sources": [{"name": name, **_tally(found)} for name, found in by_source.items()],
        "duplicates": _duplicates(active.rules),
        "opposing": [
            {"bans": _cited(ban), "requires": _cited(demand)}
            for ban, demand in opposing_rules(active, cached.workspace)
        ],
        "notices": [str(notice) for notice in active.notices],
    }


def _group(origin: str, name: str) -> str:
    return {"manual": "added by hand", "mcp": "added over MCP"}.get(origin, name)


def _tally(rules: Sequence[Rule]) -> dict[str, int]:
    standings = Counter(rule.standing for rule in rules)
    return {
        "rules": len(rules),
        "enforced": standings["enforced"],
        "advisory": standings["advisory"],
        "not_enforceable": standings["not enforceable"],
    }


def _duplicates(rules: Iterable[Rule]) -> list[Json]:
    """Rules with the same condition, or with none and the same words."""
    alike: defaultdict[object, list[Rule]] = defaultdict(list)
    for rule in rules:
        meaning = rule.condition or words_key(rule.quote).casefold()
        alike[meaning, rule.source.folder].append(rule)
    return [
        {"words": group[0].quote, "places": [rule.place for rule in group]}
        for group in alike.values()
        if len({rule.source.name for rule in group}) > 1
    ]


def _cited(rule: Rule) -> Json:
    return {"triple_id": rule.id, "words": rule.quote, "place": rule.place}
