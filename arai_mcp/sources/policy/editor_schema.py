"""The JSON Schema of a policy file, for editors."""

from __future__ import annotations

from typing import Any

from pydantic import TypeAdapter

from arai_mcp.model.serial import condition_schema
from arai_mcp.sources.policy.document import SETTINGS_TABLES, RuleTable
from arai_mcp.vocabulary.profiles import policy_words


def policy_schema() -> dict[str, Any]:
    tables = {name: _table(shape) for name, shape in SETTINGS_TABLES.items()}
    tables["governance"]["properties"]["profile"] = {"enum": list(policy_words().profiles)}
    rule = _table(RuleTable)
    rule["properties"]["condition"] = {"$ref": "#/$defs/Condition"}
    return {
        "$schema": "https://json-schema.org/draft/2020-12/schema",
        "title": "Arai policy",
        "type": "object",
        "properties": tables | {"rules": {"type": "array", "items": rule}},
        "additionalProperties": False,
        "$defs": condition_schema(programs=True)["$defs"],
    }


def _table(shape: Any) -> dict[str, Any]:
    described = {"description": shape.__doc__, "additionalProperties": False}
    return TypeAdapter(shape).json_schema() | described
