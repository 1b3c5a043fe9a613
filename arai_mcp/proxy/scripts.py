"""Finds the tool calls in the JavaScript that Codex's `exec` tool runs, without running it.

Literals, constants, concatenation and loops over literal lists are followed. Any other value
becomes a shell variable, so that the rest of its command can still be judged.
"""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cache
from itertools import islice, product
from typing import Any

import tree_sitter_javascript
from tree_sitter import Language, Node, Parser

from arai_mcp.model.errors import UnreadableCallError

UNKNOWN = "${UNKNOWN}"
MAX_SCRIPT_BYTES = 1 << 20
MAX_CALLS = 200
_MAX_STEPS = 100_000
_ESCAPE = re.compile(r"\\(?:u\{([0-9a-fA-F]{1,5})\}|u([0-9a-fA-F]{4})|x([0-9a-fA-F]{2})|(.))", re.S)
_LETTERS = {"n": "\n", "t": "\t", "r": "\r", "b": "\b", "f": "\f", "v": "\v", "0": "\0", "\n": ""}
_LOOP_METHODS = ("map", "forEach", "flatMap")


@dataclass(frozen=True)
class Script:
    calls: list[tuple[str, Any]]  # each tool's name, and its argument
    complete: bool  # nothing in them had to be left unknown


def read_script(code: str) -> Script:
    source = code.encode(errors="replace")
    if len(source) > MAX_SCRIPT_BYTES:
        raise UnreadableCallError(f"its script is over the limit of {MAX_SCRIPT_BYTES:,} bytes")
    reader = _Reader()
    try:
        reader.visit(_parser().parse(source).root_node)
    except RecursionError:
        raise UnreadableCallError("its script is nested too deeply") from None
    return Script(reader.calls, UNKNOWN not in repr(reader.calls))


@cache
def _parser() -> Parser:
    return Parser(Language(tree_sitter_javascript.language()))


def _text(node: Node | None) -> str:
    return (node.text or b"").decode(errors="replace") if node else ""


def _children(node: Node | None) -> list[Node]:
    return [child for child in node.named_children if child.type != "comment"] if node else []


def _unescaped(text: str) -> str:
    def letter(found: re.Match[str]) -> str:
        code = found[1] or found[2] or found[3]
        return chr(int(code, 16)) if code else _LETTERS.get(found[4], found[4])

    return _ESCAPE.sub(letter, text)


class _Reader:
    """Walks a script in order. Each expression has a list of the values that it may take."""

    def __init__(self) -> None:
        self.calls: list[tuple[str, Any]] = []
        self._names: dict[str, list[Any]] = {}
        self._steps = 0

    def visit(self, node: Node) -> None:
        field = node.child_by_field_name
        match node.type:
            case "variable_declarator" if field("value"):
                self._names[_text(field("name"))] = self._values(field("value"))
            case "assignment_expression":
                self._names.setdefault(_text(field("left")), []).extend(
                    self._values(field("right"))
                )
            case "for_in_statement":
                self._names[_text(field("left"))] = self._elements(field("right"))
            case "call_expression":
                self._call(field("function"), _children(field("arguments")))
        for child in node.named_children:
            self.visit(child)

    def _call(self, function: Node | None, arguments: list[Node]) -> None:
        owner, name = self._member(function)
        first = arguments[0] if arguments else None
        if _text(owner) == "tools":
            self.calls += [(name, value) for value in (self._values(first) if first else [{}])]
            if len(self.calls) > MAX_CALLS:
                raise UnreadableCallError(f"its script makes over {MAX_CALLS} calls")
        elif name in _LOOP_METHODS and first:
            listed = _children(first.child_by_field_name("parameters"))
            parameter = listed[0] if listed else first.child_by_field_name("parameter")
            self._names[_text(parameter)] = self._elements(owner)

    def _member(self, node: Node | None) -> tuple[Node | None, str]:
        if node is None or node.type not in ("member_expression", "subscript_expression"):
            return None, ""
        name = _text(node.child_by_field_name("property"))
        index = node.child_by_field_name("index")
        return node.child_by_field_name("object"), name or _as_text(self._values(index)[0])

    def _elements(self, node: Node | None) -> list[Any]:
        lists = [value for value in self._values(node) if isinstance(value, list)]
        return [item for value in lists for item in value] or [UNKNOWN]

    def _values(self, node: Node | None) -> list[Any]:
        values = list(islice(self._evaluate(node), MAX_CALLS + 1)) if node else []
        self._steps += len(values) + sum(_size(value) for value in values) // 100
        if self._steps > _MAX_STEPS or len(values) > MAX_CALLS:
            raise UnreadableCallError("its script computes too many values")
        return values or [UNKNOWN]

    def _combined(self, nodes: Sequence[Node | None]) -> Iterator[tuple[Any, ...]]:
        return product(*map(self._values, nodes))

    def _evaluate(self, node: Node) -> Iterator[Any]:
        field, children = node.child_by_field_name, _children(node)
        match node.type:
            case "string_fragment" | "escape_sequence" | "number" | "true" | "false":
                yield _unescaped(_text(node))
            case "string" | "template_string":
                yield from ("".join(map(_as_text, parts)) for parts in self._combined(children))
            case "binary_expression" if _text(field("operator")) == "+":
                yield from ("".join(map(_as_text, parts)) for parts in self._combined(children))
            case "template_substitution" | "parenthesized_expression" if children:
                yield from self._values(children[-1])
            case "ternary_expression":
                yield from self._values(field("consequence")) + self._values(field("alternative"))
            case "identifier" | "shorthand_property_identifier":
                yield from self._names.get(_text(node), ())
            case "array":
                yield from map(list, self._combined(children))
            case "object":
                yield from self._objects(children)
            case _:
                yield from self._derived(node)

    def _objects(self, members: list[Node]) -> Iterator[dict[str, Any]]:
        keys = [_text(each.child_by_field_name("key") or each).strip("'\"") for each in members]
        values = [each.child_by_field_name("value") or each for each in members]
        return (dict(zip(keys, chosen, strict=True)) for chosen in self._combined(values))

    def _derived(self, node: Node) -> Iterator[Any]:
        """`job.cmd`, `lines.join("\\n")` and ``String.raw`…` ``."""
        function, arguments = map(node.child_by_field_name, ("function", "arguments"))
        owner, name = self._member(function or node)
        if _text(function) == "String.raw":
            yield _text(arguments)[1:-1]
        elif function and name == "join":
            given = _children(arguments)
            separator = _as_text(self._values(given[0])[0]) if given else ","
            lists = (value for value in self._values(owner) if isinstance(value, list))
            yield from (separator.join(map(_as_text, value)) for value in lists)
        elif owner and not function:
            found = (value for value in self._values(owner) if isinstance(value, dict))
            yield from (value.get(name, UNKNOWN) for value in found)


def _as_text(value: object) -> str:
    return value if isinstance(value, str) else UNKNOWN


def _size(value: object) -> int:
    if isinstance(value, dict | list):
        return 100 + sum(map(_size, value.values() if isinstance(value, dict) else value))
    return len(_as_text(value))
