"""Takes credentials out of whatever the log keeps."""

from __future__ import annotations

import re
import tomllib
from collections.abc import Mapping
from functools import cache
from pathlib import Path
from typing import Any

MASK = "***"
# `$TOKEN` says where a secret is kept, which is worth seeing and gives nothing away.
_REFERENCE = re.compile(r"\$(?:[A-Z_][A-Z0-9_]*|\{\w+\}|\(.*|\{\{.*)", re.DOTALL)
_SURROGATE = re.compile("[\ud800-\udfff]")


def mask(text: str) -> str:
    """The text with each credential replaced by `***`, and fit to encode as UTF-8."""
    text = encodable(text)
    lowered = text.lower()
    found = {trigger for trigger in _triggers() if trigger in lowered}
    if found:
        for triggers, pattern in _credentials():
            if not found.isdisjoint(triggers):
                text = _compiled(pattern).sub(_hide_group, text)
    return text


def mask_value(value: Any, key: str = "") -> Any:
    """A copy of a JSON value with every text masked, and all that is under a telling key."""
    if isinstance(value, str):
        return MASK if value and _is_telling(key) else mask(value)
    if isinstance(value, Mapping):
        return {mask(str(name)): mask_value(item, str(name)) for name, item in value.items()}
    if isinstance(value, list | tuple):
        return [mask_value(item, key) for item in value]
    if isinstance(value, float) and not _prints_alike_everywhere(value):
        return repr(value)
    return value if value is None or isinstance(value, int | float) else mask(str(value))


def encodable(text: str) -> str:
    return text if text.isascii() else _SURROGATE.sub("\ufffd", text)


def _prints_alike_everywhere(number: float) -> bool:
    """Languages spell exponents, NaN and infinity differently, which would change the hash."""
    return number == 0 or 1e-4 <= abs(number) < 1e15


def _hide_group(found: Any) -> str:
    whole: str = found.group()
    group = next(index for index, text in enumerate(found.groups(), 1) if text is not None)
    if _REFERENCE.fullmatch(found.group(group)):
        return whole
    start, end = (place - found.start() for place in found.span(group))
    return whole[:start] + MASK + whole[end:]


def _is_telling(key: str) -> bool:
    return _telling_key().search(key[-40:]) is not None


@cache
def _telling_key() -> re.Pattern[str]:
    secret = _knowledge()["fragments"]["secret"]
    return re.compile(f"(?:{secret}|authorization|cookie)$", re.IGNORECASE)


@cache
def _knowledge() -> dict[str, Any]:
    return tomllib.loads(Path(__file__).with_name("credentials.toml").read_text(encoding="utf-8"))


@cache
def _credentials() -> list[tuple[list[str], str]]:
    return [(entry["triggers"], entry["pattern"]) for entry in _knowledge()["credential"]]


@cache
def _triggers() -> frozenset[str]:
    return frozenset(trigger for triggers, _ in _credentials() for trigger in triggers)


@cache
def _compiled(pattern: str) -> Any:
    import re2

    for name, fragment in _knowledge()["fragments"].items():
        pattern = pattern.replace(f"{{{name}}}", fragment)
    return re2.compile(pattern)
