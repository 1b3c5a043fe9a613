"""Finds what lies under a heading, a lead-in or a list item that bears a mark."""

from __future__ import annotations

import re
from collections.abc import Iterator

from markdown_it import MarkdownIt
from markdown_it.tree import SyntaxTreeNode

_LISTS = ("bullet_list", "ordered_list", "table", "fence")


def lines_under(text: str, mark: re.Pattern[str]) -> set[int]:
    if not mark.search(text):
        return set()
    tree = SyntaxTreeNode(MarkdownIt("commonmark").enable("table").disable("code").parse(text))
    marked = (n for n in tree.walk() if n.type == "inline" and mark.search(n.content))
    spans = (it.map for node in marked if node.parent for it in _governed_by(node.parent) if it.map)
    return {line + 1 for start, end in spans for line in range(start, end)}


def _governed_by(block: SyntaxTreeNode) -> Iterator[SyntaxTreeNode]:
    siblings = block.siblings
    for following in siblings[siblings.index(block) + 1 :]:
        if block.type == "heading":
            if following.type == "heading" and following.tag <= block.tag:
                return
        elif following.type not in _LISTS:
            return
        yield following
