"""Turns the files that a rule names into path conditions."""

from __future__ import annotations

from arai_mcp.compiler.targets.scope import Area
from arai_mcp.model.action import Operation
from arai_mcp.model.conditions import Condition, Not, Path, all_of, any_of
from arai_mcp.vocabulary.concepts import FileKind, place_data
from arai_mcp.vocabulary.concepts.scoping import scope_words
from arai_mcp.vocabulary.languages import languages

Operations = tuple[Operation, ...]
_SHORT_NAME = 3


def area_paths(area: Area, operations: Operations) -> Condition | None:
    """Its languages are left to the caller, as content conditions have a field for them."""
    nouns = [glob for noun in area.nouns for glob in (*_named(noun), *_other_names(noun, area))]
    operations = ("create",) if area.new and "create" in operations else operations
    globs = tuple(dict.fromkeys([*area.globs, *nouns]))
    parts = [path for kind in area.kinds if (path := kind_paths(kind, operations))]
    parts += [Path(globs=globs, operations=operations)] if globs or (area.new and not parts) else []
    return any_of(*parts) if parts else None


def _other_names(noun: str, area: Area) -> list[str]:
    globs = scope_words().layers.get(noun, "").split()
    return [g for g in globs if not (area.spares and ("/" in g or g.startswith("*.")))]


def _named(noun: str) -> list[str]:
    """A short name such as "ui" is also a part of "build"."""
    if noun in scope_words().folder_layers:
        return [f"*{noun}*/"]
    if len(noun) > _SHORT_NAME:
        return [f"*{noun}*"]
    return [noun, f"{noun}s", f"{noun}[._-]*", f"*[._-]{noun}", f"*[._-]{noun}[._-]*"]


def kind_paths(kind: FileKind, operations: Operations) -> Condition | None:
    if kind.outside:
        others = place_data().files[kind.outside].globs.split()
        return Not(condition=Path(globs=tuple(others), operations=operations))
    parts: list[Condition] = []
    if kind.globs:
        parts.append(Path(globs=tuple(kind.globs.split()), operations=operations))
    if kind.generated:
        parts.append(Path(generated=True, operations=operations))
    if kind.uses and operations == ("create",):
        parts.append(Path(uses=tuple(kind.uses.split()), operations=operations))
    if not parts:
        return None
    return without_paths(any_of(*parts), kind.except_globs.split(), operations)


def without_paths(condition: Condition, globs: list[str], operations: Operations) -> Condition:
    spared = Not(condition=Path(globs=tuple(globs), operations=operations))
    return all_of(condition, spared) if globs else condition


def language_globs(names: list[str]) -> list[str]:
    return [f"*{extension}" for name in names for extension in languages()[name].extensions]
