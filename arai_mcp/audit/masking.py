"""Takes credentials out of whatever the log keeps."""

from __future__ import annotations

import re
import tomllib
from collections.abc import Mapping
from functools import cache, lru_cache
from pathlib import Path
from typing import Any

MASK = "***"
MAX_TEXT_LENGTH = 16 * 1024  # of any one text in a JSON value; the rest is cut
_LONGEST_CACHED = 1024
_SHORTEST_DISTINCTIVE = 6
# `$TOKEN` says where a secret is kept, which is worth seeing and gives nothing away.
_REFERENCE = re.compile(r"\$(?:[A-Z_][A-Z0-9_]*|\{\w+\}|\(.*|\{\{.*)", re.DOTALL)
_SURROGATE = re.compile("[\ud800-\udfff]")


def mask(text: str) -> str:
    """The text with each credential replaced by `***`, and fit to encode as UTF-8."""
    return _scan(text)[0]


def mask_excerpt(excerpt: str, whole: str) -> str:
    """An excerpt may have lost the words that showed a credential for what it is."""
    for credential in _scan(whole)[1]:
        if len(credential) >= _SHORTEST_DISTINCTIVE:
            excerpt = excerpt.replace(credential, MASK)
    return mask(excerpt)


def mask_value(value: Any, key: str = "") -> Any:
    """A copy of a JSON value with every text masked, and all that is under a telling key."""
    if type(value) in (str, int) and value and key and _is_telling(key[-40:]):
        return MASK
    if isinstance(value, str):
        return mask(value[:MAX_TEXT_LENGTH])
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


def _scan(text: str) -> tuple[str, tuple[str, ...]]:
    """The masked text, and what was taken out."""
    return _scan_short(text) if len(text) <= _LONGEST_CACHED else _scan_any(text)


def _scan_any(text: str) -> tuple[str, tuple[str, ...]]:
    text = encodable(text)
    present = {trigger for _, trigger in _triggers().iter(text.lower())}
    taken: list[str] = []
    for triggers, pattern in _credentials() if present else ():
        if not present.isdisjoint(triggers):
            text = _compiled(pattern).sub(lambda found: _hide_group(found, taken), text)
    return text, tuple(taken)


# An entry holds its command up to three times, and a rule's words are the same in every entry.
_scan_short = lru_cache(maxsize=512)(_scan_any)


def _hide_group(found: Any, taken: list[str]) -> str:
    whole: str = found.group()
    group = next(index for index, text in enumerate(found.groups(), 1) if text is not None)
    if _REFERENCE.fullmatch(found.group(group)):
        return whole
    taken.append(found.group(group))
    start, end = (place - found.start() for place in found.span(group))
    return whole[:start] + MASK + whole[end:]


@lru_cache(maxsize=256)
def _is_telling(key: str) -> bool:
    secret = _knowledge()["fragments"]["secret"]
    return bool(re.search(f"(?:{secret}|authorization|cookie)$", key, re.IGNORECASE))


@cache
def _knowledge() -> dict[str, Any]:
    return tomllib.loads(Path(__file__).with_name("credentials.toml").read_text(encoding="utf-8"))


@cache
def _credentials() -> list[tuple[list[str], str]]:
    return [(entry["triggers"], entry["pattern"]) for entry in _knowledge()["credential"]]


@cache
def _triggers() -> Any:
    import ahocorasick

    automaton = ahocorasick.Automaton()
    for triggers, _ in _credentials():
        for trigger in triggers:
            automaton.add_word(trigger, trigger)
    automaton.make_automaton()
    return automaton


@cache
def _compiled(pattern: str) -> Any:
    import re2

    for name, fragment in _knowledge()["fragments"].items():
        pattern = pattern.replace(f"{{{name}}}", fragment)
    return re2.compile(pattern)
