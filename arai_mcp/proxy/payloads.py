"""Reads and writes JSON whose shape cannot be trusted."""

from __future__ import annotations

import json
from typing import Any, TypeAlias

import msgspec

Json: TypeAlias = dict[str, Any]


def loads(data: bytes | str) -> Any:
    """Accepts all that a client's parser would, or it could act on what was never judged."""
    try:
        return msgspec.json.decode(data)
    except (ValueError, msgspec.MsgspecError):  # lone surrogates, NaN, a byte order mark
        text = data.decode("utf-8-sig", "replace") if isinstance(data, bytes) else data
        return json.loads(text, strict=False)


def dumps(value: object) -> bytes:
    try:
        return msgspec.json.encode(value)
    except UnicodeEncodeError:
        return json.dumps(value, separators=(",", ":")).encode()


def mapping(value: object) -> Json:
    return value if isinstance(value, dict) else {}


def mappings(value: object) -> list[Json]:
    return [item for item in value if isinstance(item, dict)] if isinstance(value, list) else []


def string(value: object) -> str:
    return value if isinstance(value, str) else ""


def number(value: object) -> int:
    return value if isinstance(value, int) and 0 <= value < 2**40 else 0


def set_path(body: Json, path: str, value: object) -> None:
    *parents, last = path.split(".")
    for key in parents:
        if not isinstance(body.get(key), dict):
            body[key] = {}
        body = body[key]
    body[last] = value
