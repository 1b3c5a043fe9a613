"""Finds where quotes and substitutions end, and lifts heredocs out of a script."""

from __future__ import annotations

import re
from dataclasses import dataclass

from arai_mcp.actions.limits import check_length, check_nesting

HEREDOC = "\ufdd1"  # with a number, stands for a lifted heredoc

_IN_CODE = re.compile(
    r"""\\.|\$'(?:[^'\\]|\\.)*+'|'[^']*+'|(?<![^\s;&|(])\#[^\n]*|\$\{|\(\(?|<<<?|[)"`\n]""", re.S
)
_IN_QUOTES = re.compile(r'\\.|\$\(\(?|\$\{|["`]', re.S)
_IN_BRACES = re.compile(r'\\.|\$\(\(?|\$\{|["`}]', re.S)
_PATTERNS = {'"': _IN_QUOTES, "{": _IN_BRACES}
_CLOSERS = {"(": ")", "((": ")", "{": "}", '"': '"', "`": "`"}
_OPENED = {"(": ("(",), "((": ("((", "("), "{": ("{",), '"': ('"',), "`": ("`",)}
_DELIMITER = re.compile(r"""(-?)[ \t]*+((?:'[^'\n]*+'|"[^"\n]*+"|\\.|[^\s;&|<>()'"`\\])++)""")
_QUOTES = str.maketrans("", "", "'\"\\")


@dataclass(frozen=True, slots=True)
class Heredoc:
    body: str
    expands: bool


class _Scanner:
    def __init__(self, text: str, position: int = 0, opener: str = "") -> None:
        self.text, self.position = text, position
        self.open = [opener] if opener else []

    def advance(self) -> str | None:
        """Move past the next piece of punctuation that matters where we are."""
        inside = self.open[-1] if self.open else ""
        found = _PATTERNS.get(inside, _IN_CODE).search(self.text, self.position)
        if found is None:
            return None
        self.position, token = found.end(), found[0]
        if token == _CLOSERS.get(inside):
            self.open.pop()
        elif len(token) <= 3 and (opened := _OPENED.get(token.removeprefix("$"))):
            self.open += opened
            check_nesting(len(self.open) // 2)
        return token


def end_of(text: str, start: int) -> int | None:
    """Just past whatever closes the bracket, double quote or backtick at `start`."""
    scanner = _Scanner(text, start + 1, text[start])
    while scanner.open:
        if scanner.advance() is None:
            return None
    return scanner.position


def lift_heredocs(text: str, heredocs: list[Heredoc]) -> str:
    """The script with each heredoc moved to `heredocs` and a plain redirect in its place.

    The grammar misreads several common layouts of heredoc, and is slow on a long one.
    """
    if "<<" not in text:
        return text
    scanner, kept, copied, lifted = _Scanner(text), [], 0, 0
    waiting: list[tuple[int, re.Match[str]]] = []
    while (token := scanner.advance()) is not None:
        if token == "<<" and "((" not in scanner.open:
            if found := _DELIMITER.match(text, scanner.position):
                kept += [text[copied : scanner.position - 2], f"< {HEREDOC}{len(heredocs)}"]
                waiting.append((len(heredocs), found))
                heredocs.append(Heredoc("", expands=False))
                copied = scanner.position = found.end()
        elif token == "\n" and waiting:
            kept.append(text[copied : scanner.position])
            copied = scanner.position
            for number, found in waiting:
                heredocs[number], copied = _body(text, copied, found)
            lifted += copied - scanner.position
            scanner.position, waiting = copied, []
        check_length(scanner.position - lifted)
    return "".join([*kept, text[copied:]])


def _body(text: str, start: int, opening: re.Match[str]) -> tuple[Heredoc, int]:
    word, indent = opening[2].translate(_QUOTES), r"\t*+" if opening[1] else ""
    last_line = re.compile(rf"\n{indent}{re.escape(word)}(?:\n|\Z|(?=\)\"?(?:\s|\Z)))")
    found = last_line.search(text, start - 1)
    body = text[start : found.start() + 1] if found else text[start:]
    if indent:
        body = re.sub(r"(?m)^\t+", "", body)
    return Heredoc(body, expands=word == opening[2]), found.end() if found else len(text)
