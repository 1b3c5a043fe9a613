"""Reads the globs at the top of a rule file.

Cursor's `globs: *.ts, *.tsx` is not valid YAML, so a YAML parser would refuse most real files.
"""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence

_BLOCK = re.compile(r"\A\s*---[ \t]*\n(?P<body>(?:.*\n){0,200}?)(?:---|\.\.\.)[ \t]*(?:\n|\Z)")
_KEY = re.compile(r"(?P<key>[A-Za-z_][\w-]*)[ \t]*:(?P<value>.*)")
_EVERYTHING = {"**", "*", "**/*"}


def split_front_matter(text: str, scope_keys: Sequence[str]) -> tuple[str, tuple[str, ...]]:
    """The text with its front matter blanked, so that lines keep their numbers, and its globs."""
    found = _BLOCK.match(text)
    values = _values(found["body"]) if found else {}
    if not found or not values:
        return text, ()
    body = "\n" * found[0].count("\n") + text[found.end() :]
    always = values.get("alwaysapply") == ["true"] or values.get("trigger") == ["always_on"]
    globs = [glob for key in scope_keys for glob in values.get(key.lower(), [])]
    return body, () if always or _EVERYTHING.intersection(globs) else tuple(globs)


def _values(block: str) -> dict[str, list[str]]:
    values: dict[str, list[str]] = {}
    current: list[str] = []
    for line in block.splitlines():
        if entry := _KEY.fullmatch(line):
            current = values[entry["key"].lower()] = []
            line = entry["value"]
        elif not values and line.strip() and not line.startswith("#"):
            return {}  # Prose between two rulers.
        current.extend(_items(line))
    return values


def _items(line: str) -> Iterator[str]:
    value = f" {line}".partition(" #")[0].strip().removeprefix("- ").strip()
    if value.startswith("["):
        value = value[1:]
    if value.endswith("]") and value.count("]") > value.count("["):
        value = value[:-1]
    for item in _split_outside_braces(value):
        item = item.strip().strip("\"'“”‘’").strip()
        if item.lower() in ("true", "always_on"):
            yield item.lower()
        elif item not in ("", "null", "~", "|", ">", ">-", "|-"):
            yield item


def _split_outside_braces(value: str) -> Iterator[str]:
    depth = start = 0
    for index, character in enumerate(value):
        depth += (character == "{") - (character == "}")
        if character == "," and depth <= 0:
            yield value[start:index]
            start = index + 1
    yield value[start:]
