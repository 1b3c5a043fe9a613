"""Confines a content condition to the files that its rule or its section speaks of."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import replace

from arai_mcp.compiler.targets.areas import Operations, area_paths
from arai_mcp.compiler.targets.enclosures import enclosing_blocks
from arai_mcp.compiler.targets.findings import Finding, Target
from arai_mcp.compiler.targets.literals import globs_of, is_path
from arai_mcp.compiler.targets.scope import Area
from arai_mcp.compiler.targets.sections import section_areas
from arai_mcp.compiler.text.tokens import flattened, literals_in, mentions
from arai_mcp.model.conditions import Condition, Content, Not, all_of
from arai_mcp.vocabulary.concepts import names, place_data
from arai_mcp.vocabulary.languages import language_of

_HELPER = re.compile(r"(?:[@~]/(?:[\w-]+/)*|<)?([A-Za-z]\w{2,})(?:$|[.(>])")
_ADDS: Operations = ("create", "edit")


def is_confined(target: Target) -> bool:
    return any(area.narrows for area in _areas(target))


def confining_names(target: Target) -> list[str]:
    return [name for area in _areas(target) for name in (*area.globs, *area.nouns)]


def is_in_one_part(target: Target) -> bool:
    """Tests may have a package to themselves, but one part of a program shares the manifest."""
    # "Frontend" is every file but the backend's, and has a manifest of its own.
    named = confining_names(target)[:1] not in ([], ["*"])
    return named or bool(enclosing_blocks(target.predicate))


def _areas(target: Target) -> list[Area]:
    return target.scope.areas or section_areas(target.context.titles)


def placed(
    target: Target, content: Content, subject: str, *, sure: bool, elsewhere: bool = True
) -> Iterator[Finding]:
    """With `elsewhere`, a place that is only a noun leaves advice for all other files."""
    scope, areas = target.scope, _areas(target)
    languages = [name for area in areas for name in _languages(area)]
    outside = any(kind.outside for area in areas for kind in area.kinds)
    outside |= place_data().files["tests"] in scope.exempt.kinds
    comments = ["comments"] if "comments" in content.languages else []
    chosen = tuple(dict.fromkeys([*languages, *comments])) if languages else content.languages
    if blocks := enclosing_blocks(target.predicate):
        # The import is at the top of the file, so what counts is the use of its name.
        used = tuple(f"{name}." for name in content.imports if not content.code)
        content = replace(content, within=blocks, code=content.code + used)
    parts: list[Condition] = [replace(content, languages=chosen, outside_tests=outside)]
    # For code, "outside `main`" is a file or a package.
    exempt = replace(scope.exempt, nouns=scope.exempt.nouns + scope.exempt_branches)
    exempt.globs = exempt.globs + _wrappers(target)
    if spared := area_paths(exempt, _ADDS):
        parts.append(Not(condition=spared))
    parts += [path for area in areas if not area.nouns and (path := _paths(area))]
    by_noun = [path for area in areas if area.nouns and (path := area_paths(area, _ADDS))]
    narrowed = scope.doubts or scope.branches or scope.commands or _has_other_uses(target, subject)
    yield Finding(all_of(*parts, *by_noun), sure and not narrowed, "general", subject)
    if by_noun and elsewhere:
        yield Finding(all_of(*parts), False, "general", subject)


def _wrappers(target: Target) -> list[str]:
    """The helper that a rule offers instead is itself written with what the rule bans."""
    offered = [token.text for token in literals_in(flattened(target.directive.remedy))]
    manual = target.predicate.manual
    paths = [text for text in offered if is_path(text) and (manual or _is_source(text))]
    helpers = [
        found[1]
        for text in offered[:1]
        if text not in paths and (found := _HELPER.match(text)) and (manual or found[1] == "logger")
    ]
    named = [f"{spelling}.*" for name in helpers for spelling in _file_names(name)]
    return [glob for text in paths for glob in globs_of(text)] + named


def _is_source(path: str) -> bool:
    language = language_of(path)
    return language is not None and language.kind == "code" and "*" not in path


def _file_names(name: str) -> list[str]:
    words = re.findall(r"[A-Z]?[a-z\d]+|[A-Z]+(?![a-z])", name)
    return list(dict.fromkeys([name, "-".join(words).lower(), "_".join(words).lower()]))


def _has_other_uses(target: Target, subject: str) -> bool:
    """A rule names a special thing with its usual purpose, and a common thing with a wrong one."""
    purposes = target.scope.purposes
    places = [token.word for each in target.predicate.qualified("place") for token in each.tokens]
    if "loop" in places or "loops" in places:
        return True
    if any(mentions(each, "restrictive", "occasion") for each in purposes):
        return True
    common = subject.strip("<>().").lower() in names().common_code
    return common and not all(mentions(each, "inherent") for each in purposes)


def _paths(area: Area) -> Condition | None:
    """In "code, comments or docs" the kinds with no globs stand for every file."""
    return None if any(kind.languages for kind in area.kinds) else area_paths(area, _ADDS)


def _languages(area: Area) -> list[str]:
    named = list(dict.fromkeys(name for kind in area.kinds for name in kind.languages.split()))
    if named and area.narrows:
        return []
    return area.languages + [name for name in named if name != "comments" or len(named) == 1]
