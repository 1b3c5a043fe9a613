"""Edits JSON with comments in place: every character outside the change stays as it was."""

from __future__ import annotations

import json
import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, NoReturn, TypeAlias

Key: TypeAlias = str | int

MAX_DEPTH = 100
_GAP = re.compile(r"(?:[ \t\r\n]++|//[^\n]*+|/\*.*?\*/)*+", re.DOTALL)
_REST_OF_LINE = re.compile(r"(?:[ \t]*+(?://[^\r\n]*+|/\*[^\n]*?\*/))*+")
_INDENT = re.compile(r"[ \t]*")
_STRING = re.compile(r'"(?:[^"\\]++|\\.)*+"')
_STRING_OR_COMMENT = re.compile(rf"{_STRING.pattern}|//[^\n]*|/\*.*?\*/", re.DOTALL)
_SCALAR = json.JSONDecoder()


@dataclass(slots=True)
class _Node:
    start: int
    end: int = 0
    value: Any = None
    key: Key = 0
    lead: int = 0  # where its key starts, or else the value itself
    comma: int | None = None
    children: list[_Node] = field(default_factory=list)


def loads(text: str) -> Any:
    """The value of a document that may hold comments and trailing commas."""
    try:
        return json.loads(text)
    except (ValueError, RecursionError):
        return _parse(text).value


def holds_no_value(text: str) -> bool:
    return _skip(_GAP, text, 0) == len(text)


def has_comments(text: str) -> bool:
    return "/" in _STRING.sub("", text)


def has_trailing_comma(text: str) -> bool:
    return bool(re.search(r",\s*+[]}]", _STRING_OR_COMMENT.sub(_blanked, text)))


def _blanked(found: re.Match[str]) -> str:
    return "0" if found[0].startswith('"') else " "


def members(text: str, key: str | None = None) -> dict[str, Any]:
    """The document's top-level object, or the object under one of its keys."""
    value = loads(text)
    if not isinstance(value, dict):
        raise ValueError("the file must hold an object")
    value = value if key is None else value.get(key, {})
    if not isinstance(value, dict):
        raise ValueError(f"`{key}` must be an object")
    return value


def put(text: str, path: Sequence[Key], value: Any) -> str:
    """Set a member, or append to an array at the index past its end. Parents are created."""
    node = _parse(text)
    style = _Style(text, node)
    for depth, key in enumerate(path):
        child = _child(node, key)
        if child is None:
            for inner in reversed(path[depth + 1 :]):
                value = {inner: value} if isinstance(inner, str) else [value]
            return _insert(text, node, key, value, style)
        node = child
    return text[: node.start] + style.dump(value, _margin(text, node.lead)) + text[node.end :]


def delete(text: str, path: Sequence[Key]) -> str:
    """Remove a member or an item, with its comma. Comments beside it stay."""
    parent = node = _parse(text)
    for key in path:
        child = _child(node, key)
        if child is None:
            return text
        parent, node = node, child
    before = text[: node.lead].rstrip(" \t\r\n")
    after = text[node.end :]
    if node.comma is not None:
        after = text[node.end : node.comma] + text[node.comma + 1 :]
    if "//" in before.rpartition("\n")[2] and not after.lstrip(" \t").startswith(("\r", "\n")):
        before = text[: node.lead]  # the line break may be what ends a comment
    if node.comma is None and len(parent.children) > 1:
        comma = parent.children[-2].comma or 0
        before = before[:comma] + before[comma + 1 :]
    elif len(before) == parent.start + 1 and after.lstrip().startswith(("]", "}")):
        after = after.lstrip()
    return before + after


def prune(text: str, path: Sequence[Key]) -> str:
    """Remove an object or array that holds nothing, not even a comment."""
    node: _Node | None = _parse(text)
    for key in path:
        node = _child(node, key) if node else None
    if node is None or "".join(text[node.start : node.end].split()) not in ("{}", "[]"):
        return text
    return delete(text, path)


class _Style:
    def __init__(self, text: str, root: _Node) -> None:
        self.newline = "\r\n" if "\r\n" in text else "\n"
        self.step = (_margin(text, root.children[0].lead) if root.children else "") or "  "

    def dump(self, value: Any, margin: str) -> str:
        return json.dumps(value, indent=self.step).replace("\n", self.newline + margin)


def _insert(text: str, parent: _Node, key: Key, value: Any, style: _Style) -> str:
    outer = _margin(text, parent.start)
    last = parent.children[-1] if parent.children else None
    on_own_line = last is not None and "\n" in text[parent.start : last.lead]
    margin = _margin(text, last.lead) if last and on_own_line else outer + style.step
    label = f"{json.dumps(key)}: " if isinstance(key, str) else ""
    item = style.newline + margin + label + style.dump(value, margin)
    if last is None:
        at = _skip(_REST_OF_LINE, text, parent.start + 1)
        closing = "" if "\n" in text[at : parent.end] else style.newline + outer
        return text[:at] + item + closing + text[at:]
    if last.comma is not None:
        at = _skip(_REST_OF_LINE, text, last.comma + 1)
        return text[:at] + item + "," + text[at:]
    at = _skip(_REST_OF_LINE, text, last.end)
    return text[: last.end] + "," + text[last.end : at] + item + text[at:]


def _child(node: _Node, key: Key) -> _Node | None:
    # Of two members with one name, every reader takes the last.
    return next((child for child in reversed(node.children) if child.key == key), None)


def _margin(text: str, at: int) -> str:
    start = text.rfind("\n", 0, at) + 1
    return text[start : _skip(_INDENT, text, start)]


def _skip(pattern: re.Pattern[str], text: str, at: int) -> int:
    found = pattern.match(text, at)
    return found.end() if found else at


def _parse(text: str) -> _Node:
    root = _value(text, _skip(_GAP, text, 0), 0)
    if (end := _skip(_GAP, text, root.end)) != len(text):
        _fail("Extra data", text, end)
    return root


def _value(text: str, at: int, depth: int) -> _Node:
    if depth > MAX_DEPTH:
        _fail(f"Nested more than {MAX_DEPTH} deep", text, at)
    node = _Node(at, lead=at)
    if not text.startswith(("{", "["), at):
        node.value, node.end = _SCALAR.raw_decode(text, at)
        return node
    closer = "}" if text[at] == "{" else "]"
    at = _skip(_GAP, text, at + 1)
    while not text.startswith(closer, at):
        if node.children and node.children[-1].comma is None:
            _fail(f"Expecting ',' or '{closer}'", text, at)
        child = _member(text, at, depth + 1) if closer == "}" else _value(text, at, depth + 1)
        if closer == "]":
            child.key = len(node.children)
        node.children.append(child)
        at = _skip(_GAP, text, child.end)
        if text.startswith(",", at):
            child.comma, at = at, _skip(_GAP, text, at + 1)
    members = {child.key: child.value for child in node.children}
    node.value, node.end = members if closer == "}" else list(members.values()), at + 1
    return node


def _member(text: str, at: int, depth: int) -> _Node:
    if not text.startswith('"', at):
        _fail("Expecting a name in double quotes", text, at)
    key, end = _SCALAR.raw_decode(text, at)
    colon = _skip(_GAP, text, end)
    if not text.startswith(":", colon):
        _fail("Expecting ':'", text, colon)
    node = _value(text, _skip(_GAP, text, colon + 1), depth)
    node.key, node.lead = key, at
    return node


def _fail(message: str, text: str, at: int) -> NoReturn:
    raise json.JSONDecodeError(message, text, at)
