"""Lifts one schema out of an OpenAPI document, with those that it refers to."""

from __future__ import annotations

import re
from collections.abc import Mapping
from typing import Any
from urllib.parse import unquote

from arai_mcp.model.errors import AraiError
from arai_mcp.model.validation import unknown

# Before 3.1, OpenAPI's schemas are draft 4's, with `nullable`.
_DRAFT_4 = "http://json-schema.org/draft-04/schema#"
_NAMED_SCHEMAS = ("properties", "patternProperties", "$defs", "definitions", "dependentSchemas")
_NOT_SCHEMAS = ("example", "examples", "default", "const", "enum")


def is_openapi(data: object) -> bool:
    return isinstance(data, Mapping) and ("openapi" in data or "swagger" in data)


def lift_schema(document: Mapping[str, Any], name: str | None) -> tuple[str, dict[str, Any]]:
    """The schema's name and a schema that stands alone. `name` may be a JSON pointer."""
    old = not str(document.get("openapi", "2")).startswith(("3.1", "3.2"))
    lifter = _Lifter(document, "definitions" if old else "$defs")
    reference = _reference(document, name)
    schema = {"$schema": _DRAFT_4} if old else {}
    return _last_part(reference), schema | lifter.lift(reference)


def _reference(document: Mapping[str, Any], name: str | None) -> str:
    if name and name.startswith(("#/", "/")):
        return "#" + name.removeprefix("#")
    folder = "#/definitions" if "swagger" in document else "#/components/schemas"
    names = _at(document, folder, missing="the document has no named schemas")
    if not isinstance(names, Mapping) or not names:
        raise AraiError("the document has no named schemas")
    if name is None and len(names) > 1:
        raise AraiError(f"choose one schema with --schema: {', '.join(list(names)[:30])}")
    if name is not None and name not in names:
        raise AraiError(unknown("schema", name, list(names)[:200]))
    return f"{folder}/{name or next(iter(names))}"


def _at(document: Any, reference: str, missing: str = "") -> Any:
    found = document
    try:
        for part in unquote(reference).split("/")[1:]:
            key = part.replace("~1", "/").replace("~0", "~")
            found = found[int(key)] if isinstance(found, list) else found[key]
    except (LookupError, TypeError, ValueError) as error:
        raise AraiError(missing or f"the reference `{reference}` points at nothing") from error
    return found


def _last_part(reference: str) -> str:
    return re.sub(r"[^\w.-]", "_", reference.rpartition("/")[2], flags=re.ASCII)


class _Lifter:
    def __init__(self, document: Mapping[str, Any], folder: str) -> None:
        self._document, self._folder = document, folder
        self._names: dict[str, str] = {}
        self._waiting: list[str] = []

    def lift(self, reference: str) -> dict[str, Any]:
        root, definitions = self._moved(reference), {}
        while self._waiting:
            each = self._waiting.pop()
            definitions[self._names[each]] = self._copy(_at(self._document, each))
        return {"$ref": root, self._folder: definitions}

    def _moved(self, reference: str) -> str:
        if not reference.startswith("#/"):
            return reference  # refused, with the cause, when the schema is checked
        if reference not in self._names:
            name = _last_part(reference)
            taken = name in self._names.values()
            self._names[reference] = f"{name}-{len(self._names)}" if taken else name
            self._waiting.append(reference)
        return f"#/{self._folder}/{self._names[reference]}"

    def _copy(self, schema: Any) -> Any:
        if isinstance(schema, list):
            return [self._copy(item) for item in schema]
        if not isinstance(schema, Mapping):
            return schema
        copy = {key: self._entry(key, value) for key, value in schema.items()}
        if copy.pop("nullable", False) is not True:
            return copy
        if isinstance(copy.get("type"), str):
            return copy | {"type": [copy["type"], "null"]}
        return {"anyOf": [{"type": "null"}, copy]}

    def _entry(self, key: str, value: Any) -> Any:
        if key == "$ref" and isinstance(value, str):
            return self._moved(value)
        if key in _NAMED_SCHEMAS and isinstance(value, Mapping):
            return {name: self._copy(inner) for name, inner in value.items()}
        return value if key in _NOT_SCHEMAS else self._copy(value)
