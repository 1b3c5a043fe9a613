"""Reads the commands of a shell block, with the comments above and beside them."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass

from arai_mcp.compiler.text.blocks import Block
from arai_mcp.vocabulary.tools import tools

_SHELLS = frozenset(
    {"bash", "sh", "shell", "zsh", "fish", "console", "terminal", "powershell", "pwsh", "cmd"}
)
_QUOTED_PROSE = frozenset({"md", "markdown", "mdx", "mdc", "text", "txt", "diff", "json", "xml"})
_TREE_ENTRY = re.compile(r"[│├└─|+\\ -]{2,80}([\w.][\w.*/-]*)")
_COMMENT = re.compile(r"(?:^|\s)(?:#|//|←|<--?)+(?:\s+|(?=[^\x00-\x7f])|$)")
_TREE_REMARK = re.compile(r"([│├└][│├└─ ]{1,80}\S{1,200}) +(?:[—–-] (.+)|\((.+)\))")
_MARKED = re.compile(r"([❌🚫⛔✗✅✓✔])\ufe0f? *(.+)")
_PROSE_BAN = re.compile(r"(?:[-*] |\d+\. )?((?:NEVER|Never|DO NOT|Do not|Do NOT|DON'T|Don't) .+)")


@dataclass(frozen=True, slots=True)
class CodeLine:
    line: int
    command: str = ""  # empty unless the block is shell
    comment: str = ""
    entry: bool = False  # of a directory tree; the comment then opens with its name


def code_lines(block: Block) -> Iterator[CodeLine]:
    """A blank line comes as one with neither part, because it ends what a comment governs."""
    continued = ""
    for number, text in enumerate(block.text.splitlines(), block.line):
        if text.endswith("\\") and len(continued) < 1000:
            continued += text[:-1]
            continue
        code, *comment = _COMMENT.split(_commented(continued + text, block.language), maxsplit=1)
        entry = _TREE_ENTRY.fullmatch(
            code.rstrip() if code.rstrip().endswith("/") else code.strip()
        )
        code, continued = code.strip().removeprefix("$ "), ""
        if entry and comment:
            yield CodeLine(number, "", f"`{entry[1]}` — {comment[0]}", entry=True)
        elif block.language in _QUOTED_PROSE:
            continue
        elif _is_command(code, block.language):
            yield CodeLine(number, " ".join(code.split()), "".join(comment))
        elif not code or comment:
            yield CodeLine(number, "", "".join(comment))


def _commented(line: str, language: str) -> str:
    """A block with no language has remarks without a comment sign."""
    if language and language not in _SHELLS:
        return line
    text = line.strip()
    if remark := _TREE_REMARK.fullmatch(text):
        return f"{remark[1]} # {remark[2] or remark[3]}"
    if marked := _MARKED.fullmatch(text):
        if _is_command(marked[2], ""):
            return f"{_COMMENT.split(marked[2])[0]} # {marked[1]}"
        text = marked[2]
    return f"# {ban[1]}" if (ban := _PROSE_BAN.fullmatch(text)) else line


def _is_command(code: str, language: str) -> bool:
    if not code or "`" in code:
        return False
    first = code.split()[0]
    return language in _SHELLS or (not language and (tools().known(first) or first[:2] == "./"))
