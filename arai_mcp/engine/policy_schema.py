"""JSON Schema validation that fetches nothing and runs patterns only in RE2."""

from __future__ import annotations

import json
from collections.abc import Iterator, Mapping
from contextvars import ContextVar
from functools import cache, lru_cache
from typing import Any

import jsonschema
import referencing
import referencing.exceptions
import referencing.jsonschema
from jsonschema import ValidationError

from arai_mcp.model.display import one_line
from arai_mcp.model.errors import AraiError
from arai_mcp.model.patterns import compile_pattern, search
from arai_mcp.model.policy import RuleFaultError

# References can multiply the work without end, so one validation may follow only so many.
MAX_REFERENCES = 20_000
_REFERENCES = ("$ref", "$dynamicRef", "$recursiveRef")
_followed: ContextVar[int] = ContextVar("followed")


def first_failure(schema: str, value: object) -> str | None:
    """The path that fails and why. It quotes no value, since it goes to the audit log."""
    _followed.set(0)
    try:
        error = next(validator_of(schema).iter_errors(value), None)
        if error is None:
            return None
        error = jsonschema.exceptions.best_match([error])
    except RecursionError as cause:
        raise RuleFaultError("the JSON Schema or its input is nested too deeply") from cause
    except (referencing.exceptions.Unresolvable, ArithmeticError, TypeError) as cause:
        raise RuleFaultError(f"the JSON Schema failed: {one_line(str(cause))}") from cause
    return one_line(f"{error.json_path} {_cause(error)}", 300)


@lru_cache(maxsize=256)
def validator_of(text: str) -> Any:
    """Raises AraiError for a schema that is malformed or that needs another document."""
    try:
        schema = json.loads(text)
        if not isinstance(schema, dict | bool):
            raise AraiError("a JSON Schema must be an object")
        dialect = _dialect(schema)
        dialect.check_schema(schema, format_checker=None)
        _prepare(
            schema, referencing.jsonschema.specification_with(dialect.ID_OF(dialect.META_SCHEMA))
        )
    except json.JSONDecodeError as error:
        raise AraiError(f"the schema is not JSON: {error}") from error
    except jsonschema.SchemaError as error:
        raise AraiError(
            f"not a JSON Schema: {error.json_path}: {one_line(error.message)}"
        ) from error
    except RecursionError as error:
        raise AraiError("the schema is nested too deeply") from error
    return _with_re2(dialect)(schema, registry=referencing.Registry())


def _dialect(schema: Any) -> Any:
    if isinstance(schema, dict) and not isinstance(schema.get("$schema", ""), str):
        raise AraiError("`$schema` must be a string")
    return jsonschema.validators.validator_for(schema, default=jsonschema.Draft202012Validator)


def _prepare(schema: Any, specification: Any) -> None:
    """Check each pattern and reference of every subschema that validation could reach."""
    root = specification.create_resource(schema)
    waiting = [(root, referencing.Registry().resolver_with_root(root))]
    seen: set[int] = set()
    keywords: set[str] = set()
    while waiting:
        resource, resolver = waiting.pop()
        part = resource.contents
        if not isinstance(part, dict) or id(part) in seen:
            continue
        seen.add(id(part))
        keywords.update(part)
        # With this key, jsonschema would switch back to its own validator, and so to `re`.
        part.pop("$schema", None)
        for pattern in (part.get("pattern", ""), *part.get("patternProperties", ())):
            compile_pattern(str(pattern))
        for reference in filter(None, map(part.get, _REFERENCES)):
            found = _resolved(str(reference), resolver)
            waiting.append((specification.create_resource(found.contents), found.resolver))
        waiting += [(inner, resolver.in_subresource(inner)) for inner in resource.subresources()]
    if {"patternProperties", "unevaluatedProperties"} <= keywords:
        raise AraiError(
            "`unevaluatedProperties` cannot be used with `patternProperties`;"
            " use `additionalProperties`"
        )


def _resolved(reference: str, resolver: Any) -> Any:
    try:
        return resolver.lookup(reference)
    except (referencing.exceptions.Unresolvable, ValueError) as error:
        local = reference.startswith("#")
        cause = "points at nothing" if local else "is in another document, and none is ever fetched"
        raise AraiError(f"the reference `{one_line(reference, 120)}` {cause}") from error


@cache
def _with_re2(dialect: Any) -> Any:
    keywords = {
        "pattern": _pattern,
        "patternProperties": _pattern_properties,
        "additionalProperties": _additional_properties,
    }
    stock = dialect.VALIDATORS
    counted = {name: _counted(stock[name]) for name in _REFERENCES if name in stock}
    return jsonschema.validators.extend(dialect, keywords | counted)  # type: ignore[no-untyped-call]


def _counted(follow: Any) -> Any:
    def keyword(*arguments: Any) -> Any:
        _followed.set(_followed.get() + 1)
        if _followed.get() > MAX_REFERENCES:
            raise RuleFaultError(f"the JSON Schema followed over {MAX_REFERENCES:,} references")
        return follow(*arguments)

    return keyword


def _pattern(_: Any, pattern: str, value: object, __: Any) -> Iterator[ValidationError]:
    if isinstance(value, str) and search(pattern, value) is None:
        yield ValidationError("does not match")


def _pattern_properties(
    validator: Any, patterns: Mapping[str, Any], value: object, _: Any
) -> Iterator[ValidationError]:
    for key, item in value.items() if isinstance(value, dict) else ():
        for pattern, inner in patterns.items():
            if search(pattern, key) is not None:
                yield from validator.descend(item, inner, path=key, schema_path=pattern)


def _additional_properties(
    validator: Any, inner: Any, value: object, schema: Mapping[str, Any]
) -> Iterator[ValidationError]:
    patterns = schema.get("patternProperties", ())
    for key, item in value.items() if isinstance(value, dict) else ():
        if key in schema.get("properties", ()) or any(search(p, key) is not None for p in patterns):
            continue
        if inner is False:
            yield ValidationError("is not allowed", path=[key])
        else:
            yield from validator.descend(item, inner, path=key)


def _cause(error: Any) -> str:
    if error.validator == "required" and isinstance(error.validator_value, list):
        missing = [name for name in error.validator_value if name not in error.instance]
        return "lacks " + ", ".join(f"`{name}`" for name in missing)
    if error.validator in (None, "additionalProperties"):
        return "is not allowed"
    return f"fails {error.validator}: {json.dumps(error.validator_value, ensure_ascii=False)}"
