"""Writes policy tables as TOML that a person can read, and adds them to a file."""

from __future__ import annotations

import json
import re
from collections.abc import Mapping, Sequence
from typing import Any

from arai_mcp.model.display import printable
from arai_mcp.model.errors import AraiError

RULE_HEADER = re.compile(r"""[ \t]*\[\[[ \t]*["']?rules["']?[ \t]*\]\]""")
_WIDTH = 100


def table_text(header: str, table: Mapping[str, Any]) -> str:
    lines = [header]
    for key, value in table.items():
        line = f"{_key(key)} = {_value(value)}"
        if isinstance(value, Mapping) and (len(line) > _WIDTH or "\n" in line):
            lines += [
                _long_entry(f"{_key(key)}.{_key(name)}", item) for name, item in value.items()
            ]
        else:
            lines.append(line)
    return "\n".join(lines) + "\n"


def rule_lines(text: str) -> list[int]:
    """The number of each line that starts a rule."""
    return [number for number, line in enumerate(text.split("\n"), 1) if RULE_HEADER.match(line)]


def with_changes(
    text: str, settings: Mapping[str, Mapping[str, Any]], rules: Mapping[str, Mapping[str, Any]]
) -> str:
    """The file with these settings, and these rules by name. All else stays as it was written.

    Order decides verdicts, so a new rule goes before the next of `rules` that the file has.
    """
    import tomlkit

    document: Any = tomlkit.parse(text)
    for name, values in settings.items():
        document.setdefault(name, tomlkit.table()).update(values)
    written = document.get("rules", ())
    places = {rule["name"]: index for index, rule in enumerate(written)}
    new, place = [], len(written)
    for name, table in reversed(list(rules.items())):
        if name in places:
            place = min(place, places[name])
            _rewrite(written[places[name]], table)
        else:
            new.append((place, table))
    if not isinstance(written, tomlkit.items.Array):
        return _with_tables(tomlkit.dumps(document), new, len(written))
    for place, table in new:
        written.insert(place, tomlkit.value(_value(table)))
    return tomlkit.dumps(document)


def _with_tables(text: str, new: Sequence[tuple[int, Mapping[str, Any]]], count: int) -> str:
    """`new` holds each rule with the index of the one that it goes before, last first."""
    lines, starts = text.rstrip("\n").split("\n") if text.strip() else [], rule_lines(text)
    end = len(lines)
    for place, table in new:
        block = table_text("[[rules]]", table).rstrip("\n")
        if place < count == len(starts):
            at = starts[place] - 1
            while at and lines[at - 1].startswith("#"):
                at -= 1
            lines[at] = f"{block}\n\n{lines[at]}"
        else:
            lines.insert(end, f"\n{block}")
    return "\n".join(lines).lstrip("\n") + "\n"


def _rewrite(rule: Any, table: Mapping[str, Any]) -> None:
    import tomlkit

    for key in [key for key in rule if key not in table]:
        del rule[key]
    for key, value in table.items():
        old = rule.get(key)
        if isinstance(value, Mapping) and isinstance(old, tomlkit.items.Table):
            _rewrite(old, value)  # a table of its own holds the comments that follow it
        elif old != value:
            if isinstance(old, Mapping):
                del rule[key]  # it may be spread over several dotted keys
            rule[key] = tomlkit.value(_value(value))


def _long_entry(key: str, value: Any) -> str:
    if isinstance(value, list) and len(key) + len(_value(value)) > _WIDTH - 3:
        return f"{key} = [\n" + "".join(f"    {_value(item)},\n" for item in value) + "]"
    return f"{key} = {_value(value)}"


def _key(key: str) -> str:
    return key if re.fullmatch(r"[A-Za-z0-9_-]+", key) else _quoted(key)


def _value(value: Any) -> str:
    if value is None:
        raise AraiError("TOML has no null; leave the key out")
    if isinstance(value, str):
        return _string(value)
    if isinstance(value, Mapping):
        pairs = ", ".join(f"{_key(key)} = {_value(item)}" for key, item in value.items())
        return f"{{ {pairs} }}" if pairs else "{}"
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(_value, value))}]"
    return json.dumps(value)


def _string(text: str) -> str:
    if printable(text) == text:
        if "\n" in text and "'''" not in text and not text.endswith("'"):
            return f"'''\n{text}'''"
        if re.search(r'[\\"]', text) and not re.search("['\n]", text):
            return f"'{text}'"
    return _quoted(text)


def _quoted(text: str) -> str:
    escaped = json.dumps(text.encode(errors="replace").decode(), ensure_ascii=False)
    return "".join(each if printable(each) == each else f"\\u{ord(each):04x}" for each in escaped)
