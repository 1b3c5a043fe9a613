"""Splits Markdown into blocks that know their lines and their depth in a list."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cache
from typing import Literal

from markdown_it import MarkdownIt
from markdown_it.token import Token as Node

_LINE_END = re.compile(r"\r\n?")
# Bullets that a word processor writes and Markdown does not know.
_BULLET = re.compile(r"^([ \t]{0,40})[•◦▪▸►‣・●·][ \t]*", re.MULTILINE)
_COMMENT_OR_CODE = re.compile(r"`[^`\n]{1,400}`|<!--(?s:.*?)(?:-->|\Z)")
# Files wrap their sections in tags such as <rules>. An example's tag is left to be seen.
_LONE_TAG = re.compile(r"^[ \t]*(</?)([A-Za-z][\w =\"-]{0,60})>[ \t]*$", re.MULTILINE)
_BANNING_TAG = re.compile(r"(?:never|forbidden|prohibited|do[_-]not|dont)[\w-]*", re.IGNORECASE)
_WRAPPED_LINE = re.compile(r"^[ \t]*<(\w+)(?: [^<>\n]{0,80})?>(.{1,600})</\1>[ \t]*$", re.MULTILINE)
_HTML_CODE = re.compile(r"<code>([^<`\n]{1,200})</code>")
_LABEL = re.compile(r"\S.{0,80}[:：][* ]{0,4}|\S{0,3} ?\*\*[^*]{1,60}\*\* ?")
_EXAMPLE = re.compile(r"^[ \t]*<(/?)(?:\w+[-_])?examples?>[ \t]*$", re.MULTILINE | re.IGNORECASE)


@dataclass(frozen=True, slots=True)
class Block:
    kind: Literal["heading", "paragraph", "item", "row", "code"]
    text: str
    line: int
    depth: int = 0  # a heading's level, or the number of lists around any other block
    cells: tuple[str, ...] = ()
    header: tuple[str, ...] = ()  # of a row's table
    language: str = ""  # of a code fence


def read_blocks(text: str) -> list[Block]:
    text = _BULLET.sub(r"\1- ", _LINE_END.sub("\n", text.removeprefix("\ufeff")))
    text = _without_tags(_without_examples(_COMMENT_OR_CODE.sub(_blank_comment, text)))
    return list(_blocks(_parser().parse(text.replace("\xa0", " ")), text.split("\n")))


@cache
def _parser() -> MarkdownIt:
    # Rule files indent prose freely, so indentation alone does not make code.
    off = ["code", "html_block", "reference", "inline", "text_join"]
    return MarkdownIt("commonmark", {"maxNesting": 40}).enable("table").disable(off)


def _blank_comment(found: re.Match[str]) -> str:
    return found[0] if found[0][0] == "`" else "\n" * found[0].count("\n")


def _without_tags(text: str) -> str:
    text = _WRAPPED_LINE.sub(_as_item, _HTML_CODE.sub(r"`\1`", text))
    return _LONE_TAG.sub(_as_label, text)


def _as_item(line: re.Match[str]) -> str:
    return f"- {line[2]}" if line[1].lower() in ("li", "rule", "item", "constraint") else line[0]


def _as_label(tag: re.Match[str]) -> str:
    """`<never>` leads its list as "Never:" would."""
    banning = tag[1] == "<" and _BANNING_TAG.fullmatch(tag[2])
    return f"{re.sub('[_-]', ' ', tag[2])}:" if banning else ""


def _without_examples(text: str) -> str:
    kept, position, opened = [], 0, None
    for tag in _EXAMPLE.finditer(text):
        if not tag[1]:
            opened = tag.start()
        elif opened is not None:
            kept += [text[position:opened], "\n" * text.count("\n", opened, tag.end())]
            position, opened = tag.end(), None
    return "".join([*kept, text[position:]])


def _blocks(nodes: Sequence[Node], lines: Sequence[str]) -> Iterator[Block]:
    depth = 0
    header: tuple[str, ...] = ()
    for index, node in enumerate(nodes):
        line = node.map[0] + 1 if node.map else 1
        if node.type in ("list_item_open", "list_item_close"):
            depth += node.nesting
        elif node.type == "heading_open":
            yield Block("heading", nodes[index + 1].content, line, int(node.tag[1]))
        elif node.type == "paragraph_open":
            opens_item = index > 0 and nodes[index - 1].type == "list_item_open"
            block = Block(
                "item" if opens_item else "paragraph", nodes[index + 1].content, line, depth
            )
            yield from _without_next_label(block, lines)
        elif node.type == "fence":
            language = node.info.strip().partition(" ")[0].lower()
            yield Block("code", node.content, line + 1, depth, language=language)
        elif node.type == "tr_open" and nodes[index - 1].type == "thead_open":
            header = _cells(nodes, index)
        elif node.type == "tr_open":
            cells = _cells(nodes, index)
            yield Block("row", " — ".join(filter(None, cells)), line, depth, cells, header)


def _cells(nodes: Sequence[Node], index: int) -> tuple[str, ...]:
    cells = []
    while nodes[index].type != "tr_close":
        if nodes[index].type == "inline":
            cells.append(nodes[index].content)
        index += 1
    return tuple(cells)


def _without_next_label(block: Block, lines: Sequence[str]) -> Iterator[Block]:
    """With no blank line before it, Markdown takes the next list's label into the last item."""
    body, _, last = block.text.rpartition("\n")
    line = block.line + block.text.count("\n")
    if body and block.depth and _LABEL.fullmatch(lines[line - 1]):
        yield replace(block, text=body)
        yield Block("paragraph", last, line)
    else:
        yield block
