"""Conditions to and from plain data, as policy files, the store and models hold them."""

from __future__ import annotations

import dataclasses
import json
from collections.abc import Mapping
from typing import Any, get_args

from arai_mcp.model.conditions import AllOf, AnyOf, Condition, Not, Prerequisite
from arai_mcp.model.display import one_line
from arai_mcp.model.errors import AraiError
from arai_mcp.model.patterns import compile_pattern
from arai_mcp.model.policy import Rego, Schema, ToolUse
from arai_mcp.model.validation import only_keys, unknown, validated

MAX_DEPTH = 16
MAX_PARTS = 1000
KINDS: dict[str, Any] = {kind.type: kind for kind in get_args(Condition)}
# These two hold programs, which only a policy file's loader checks and runs.
_PROGRAMS = (Schema.type, Rego.type)
_TARGET = "^(request|reply|tool:.+)$"


def condition_to_json(condition: Condition) -> dict[str, Any]:
    """The condition without the fields that have their default."""
    data: dict[str, Any] = {"type": condition.type}
    for field in dataclasses.fields(KINDS[condition.type]):
        value = getattr(condition, field.name)
        if value != field.default:
            data[field.name] = _plain(value)
    return data


def condition_from_json(data: object, *, programs: bool = False) -> Condition:
    """Validate a condition. `programs` admits the `schema` and `rego` kinds."""
    return _Reader(_kinds(programs)).read(data, "condition", 1)


def condition_schema(*, programs: bool = False) -> dict[str, Any]:
    """The JSON Schema of what `condition_from_json` takes."""
    from pydantic import TypeAdapter

    kinds = _kinds(programs).values()
    found = TypeAdapter(Condition).json_schema()["$defs"]
    definitions = {kind.__name__: _tightened(found[kind.__name__], kind) for kind in kinds}
    definitions["Condition"] = {"oneOf": [{"$ref": f"#/$defs/{name}"} for name in definitions]}
    return {"$ref": "#/$defs/Condition", "$defs": definitions}


def check_target(target: str) -> str:
    if compile_pattern(_TARGET).search(target.encode(errors="replace")) is None:
        raise AraiError(f"`{one_line(target, 60)}` should be request, reply or tool:NAME")
    return target


def _kinds(programs: bool) -> dict[str, Any]:
    return {name: kind for name, kind in KINDS.items() if programs or name not in _PROGRAMS}


def _plain(value: Any) -> Any:
    if isinstance(value, tuple):
        return [_plain(item) for item in value]
    is_condition = isinstance(value, tuple(KINDS.values()))
    return condition_to_json(value) if is_condition else value


class _Reader:
    """Picks each kind by its `type`, so that a fault is reported once and at its own place."""

    def __init__(self, kinds: Mapping[str, Any]) -> None:
        self._kinds = kinds
        self._parts = 0

    def read(self, data: object, place: str, depth: int) -> Condition:
        self._parts += 1
        if depth > MAX_DEPTH:
            raise AraiError(f"condition: is nested more than {MAX_DEPTH} deep")
        if self._parts > MAX_PARTS:
            raise AraiError(f"condition: has more than {MAX_PARTS:,} parts")
        try:
            kind, table = self._kind_of(data)
            if kind not in (AllOf, AnyOf, Not):
                return _leaf(kind, table)
            inner = _inner(kind, table)
        except AraiError as error:
            raise AraiError(f"{place}: {error}") from error
        if kind is Not:
            return Not(condition=self.read(inner, f"{place}.condition", depth + 1))
        parts = tuple(
            self.read(part, f"{place}.conditions[{index}]", depth + 1)
            for index, part in enumerate(inner)
        )
        return AllOf(conditions=parts) if kind is AllOf else AnyOf(conditions=parts)

    def _kind_of(self, data: object) -> tuple[Any, Mapping[str, Any]]:
        if not isinstance(data, Mapping) or "type" not in data:
            raise AraiError("must be a table with a `type`")
        name = data["type"]
        if not isinstance(name, str) or name not in self._kinds:
            raise AraiError(unknown("type", name, self._kinds))
        return self._kinds[name], data


def _inner(kind: Any, table: Mapping[str, Any]) -> Any:
    key = "condition" if kind is Not else "conditions"
    inner = only_keys(table, ("type", key)).get(key)
    if inner is None:
        raise AraiError(f"`{key}` is missing")
    if kind is not Not and not (isinstance(inner, list | tuple) and inner):
        raise AraiError("`conditions` should be a list of one or more conditions")
    return inner


def _leaf(kind: Any, table: Mapping[str, Any]) -> Condition:
    if kind is Schema and isinstance(table.get("schema"), Mapping | bool):
        table = {**table, "schema": json.dumps(table["schema"], indent=2, default=str)}
    if kind is Prerequisite and isinstance(table.get("commands"), list):
        for command in table["commands"]:
            validated(KINDS["command"], command)
    leaf: Condition = validated(kind, table)
    for name, value in table.items():
        if name.endswith("pattern") and value is not None:
            compile_pattern(value)
    if isinstance(leaf, Schema | Rego):
        check_target(leaf.target)
    if isinstance(leaf, ToolUse) and not leaf.tool.strip():
        raise AraiError('`tool` is empty; "*" means any tool')
    return leaf


def _tightened(schema: dict[str, Any], kind: Any) -> dict[str, Any]:
    properties = {
        name: {key: value for key, value in shape.items() if key != "title"}
        for name, shape in schema["properties"].items()
    }
    condition = {"$ref": "#/$defs/Condition"}
    if kind is Not:
        properties["condition"] = condition
    elif kind in (AllOf, AnyOf):
        properties["conditions"] = {"type": "array", "items": condition, "minItems": 1}
    elif kind is Schema:
        properties["schema"] = {"type": ["string", "object", "boolean"]}
    if "target" in properties:
        properties["target"]["pattern"] = _TARGET
    # A prerequisite's commands may leave their `type` out.
    required = schema.get("required", []) + ([] if kind.type == "command" else ["type"])
    described = (
        {} if kind.__doc__.startswith(kind.__name__ + "(") else {"description": kind.__doc__}
    )
    return {
        "type": "object",
        **{key: " ".join(text.split()) for key, text in described.items()},
        "properties": properties,
        "required": required,
        "additionalProperties": False,
    }
