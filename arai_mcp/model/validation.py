"""Checks plain data against a dataclass with pydantic, and words the fault for a person."""

from __future__ import annotations

import dataclasses
import difflib
import json
from collections.abc import Hashable, Iterable, Mapping
from functools import cache
from typing import TYPE_CHECKING, Any, TypeVar, cast

from arai_mcp.model.display import one_line
from arai_mcp.model.errors import AraiError

if TYPE_CHECKING:
    from pydantic import TypeAdapter

Shape = TypeVar("Shape")


def validated(shape: type[Shape], data: object) -> Shape:
    from pydantic import ValidationError

    table = only_keys(data, [field.name for field in dataclasses.fields(shape)])  # type: ignore[arg-type]
    try:
        # In JSON mode, strictness lets a list be a tuple and still refuses "5" for 5.
        text = json.dumps([table], allow_nan=False, default=str)
        (value,) = _adapter(cast("Hashable", shape)).validate_json(text)
    except ValidationError as error:
        raise AraiError("; ".join(map(_worded, error.errors()[:3]))) from error
    except (ValueError, TypeError, RecursionError) as error:
        raise AraiError(f"holds a value that JSON cannot: {error}") from error
    return value  # type: ignore[no-any-return]


def only_keys(data: object, known: Iterable[str]) -> Mapping[str, Any]:
    if not isinstance(data, Mapping):
        raise AraiError(f"must be a table, not {one_line(repr(data), 60)}")
    names = list(known)
    for key in data:
        if key not in names:
            raise AraiError(unknown("key", key, names))
    return data


def unknown(what: str, given: object, known: Iterable[str]) -> str:
    names = list(known)
    name = one_line(str(given), 60)
    if close := difflib.get_close_matches(name.lower(), names, n=1):
        return f"unknown {what} `{name}`; did you mean `{close[0]}`?"
    return f"unknown {what} `{name}`; expected one of {one_line(', '.join(names), 300)}"


@cache
def _adapter(shape: Any) -> TypeAdapter[Any]:
    from pydantic import ConfigDict, TypeAdapter

    # Pydantic takes no config for a bare dataclass, but passes a container's down to it.
    return TypeAdapter(tuple[shape], config=ConfigDict(strict=True))


def _worded(fault: Mapping[str, Any]) -> str:
    place = ".".join(str(part) for part in fault["loc"][1:] if isinstance(part, str))
    if fault["type"] == "missing":
        return f"`{place}` is missing"
    cause = fault["msg"].replace("Input should", "should").replace("valid ", "")
    cause = cause.replace("a array", "a list").replace("a integer", "a whole number")
    if not place:
        return str(cause)
    return f"`{place}` {cause}, not {one_line(json.dumps(fault['input']), 60)}"
