"""Compares two conditions."""

from __future__ import annotations

from dataclasses import fields

from arai_mcp.model.conditions import AllOf, AnyOf, Condition, Not

# Fields that list alternatives, where none means any.
_WIDER_WITH_MORE = {
    "programs",
    "globs",
    "operations",
    "names",
    "kinds",
    "languages",
    "via",
    "uses",
    "scripts",
}
# The same, where none means none.
_ENTRIES = {"constructs", "code", "imports", "words", "removed"}
# Fields whose every entry narrows.
_WIDER_WITH_FEWER = {
    "flags",
    "without_flags",
    "operands",
    "not_via",
    "traits",
    "except_names",
    "spared",
}


def covers(wide: Condition, narrow: Condition) -> bool:
    """True only if every call that meets `narrow` is sure to meet `wide`."""
    if wide == narrow:
        return True
    if isinstance(narrow, AnyOf):
        return all(covers(wide, part) for part in narrow.conditions)
    if isinstance(wide, AllOf):
        return all(covers(part, narrow) for part in wide.conditions)
    if isinstance(wide, AnyOf) and any(covers(part, narrow) for part in wide.conditions):
        return True
    if isinstance(narrow, AllOf):
        return any(covers(wide, part) for part in narrow.conditions)
    if isinstance(wide, Not) and isinstance(narrow, Not):
        return covers(narrow.condition, wide.condition)
    return type(wide) is type(narrow) and all(
        _as_wide(field.name, getattr(wide, field.name), getattr(narrow, field.name))
        for field in fields(wide)
    )


def _as_wide(name: str, wide: object, narrow: object) -> bool:
    if wide == narrow or not (isinstance(wide, tuple) and isinstance(narrow, tuple)):
        return wide == narrow
    if name == "subcommand":
        return narrow[: len(wide)] == wide
    if name in _WIDER_WITH_FEWER:
        return set(wide) <= set(narrow)
    if name in _WIDER_WITH_MORE or name in _ENTRIES:
        changed = set(wide) ^ set(narrow)
        grows = bool(narrow) and all((it in wide) != it.startswith("!") for it in changed)
        return grows or (not wide and name in _WIDER_WITH_MORE - {"operations", "kinds"})
    return False
