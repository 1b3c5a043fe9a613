"""Parses PowerShell, and cmd, by respelling each word as bash would have it."""

from __future__ import annotations

import re
import shlex
from collections.abc import Iterator

from arai_mcp.actions.limits import check_count, check_length, check_nesting
from arai_mcp.actions.script import Block, Item, Simple, assemble

_DOUBLE = r'"(?:[^"`]|`.|"")*+"'
_SINGLE = r"'(?:[^']|'')*+'"
_TOKEN = re.compile(
    rf"""(?P<blank>[ \t\r,]+|[`^]\n|<\#.*?(?:\#>|\Z)|\#[^\n]*)
    | (?P<here>@(?P<quote>['"])[ \t]*\n(?P<body>.*?)(?:\n(?P=quote)@|\Z))
    | (?P<redirect>[\d*]?>>?&?)
    | (?P<open>[$@]?\()
    | (?P<operator>&&|\|\||[;|&{{}})\n])
    | (?P<word>(?:\$\{{[^{{}}\n]*+\}}|@\{{u\w*\}}|[^\s;|&{{}}()>,'"`]|`[^\n]|{_SINGLE}|{_DOUBLE})++)
    | (?P<stray>.)""",
    re.X | re.S,
)
_PIECE = re.compile(rf"""{_SINGLE}|{_DOUBLE}|`.|[^'"`]+""", re.S)
_BRACKETS = re.compile(rf"{_SINGLE}|{_DOUBLE}|[()]", re.S)
_ASSIGNMENT = re.compile(r"\$(env:)?(\w+)(?:=(.*))?", re.I | re.S)
_KEYWORDS = {"if", "elseif", "else", "while", "do", "try", "catch", "finally", "return", "call"}
_ESCAPES = {"n": "\n", "t": "\t", "r": "", '"': '\\"', "$": "\\$", "`": "\\`", "\\": "\\\\"}


def parse_powershell(text: str) -> Block:
    return assemble(_finished(item) for item in _items(text))


def _items(text: str) -> Iterator[Item]:
    command, redirect, position, count, lifted = Simple(), "", 0, 0, 0
    while token := _TOKEN.match(text, position):
        position, word = token.end(), None
        if token["here"]:
            lifted += len(token[0])
            body = token["body"]
            word = shlex.quote(body) if token["quote"] == "'" else _double_quoted(body)
        elif token["open"] and not (len(command.words) == 1 and "]::" in command.words[0]):
            end = _closing(text, position)
            word, position = f'"$( {text[position:end]})"', end + 1
        elif token["word"]:
            word = token[0] if _is_target(token[0], command) else _respelled(token[0])
        elif token["redirect"]:
            redirect = token[0].replace("*", "&")
        elif token["operator"] and (command.words or command.redirects):
            check_count(count := count + 1)
            yield from (command, token[0] if token[0] in ("&&", "||", "|") else ";")
            command = Simple()
        if word is not None and redirect:
            command.redirects.append((redirect, "/dev/null" if word in ("$null", "nul") else word))
            redirect = ""
        elif word is not None:
            command.words.append(word)
        check_length(position - lifted)
    yield command


def _is_target(word: str, command: Simple) -> bool:
    return not command.words and "=" not in word and bool(_ASSIGNMENT.fullmatch(word))


def _closing(text: str, position: int) -> int:
    depth = 1
    for found in _BRACKETS.finditer(text, position):
        depth += {"(": 1, ")": -1}.get(found[0], 0)
        check_nesting(depth)
        if not depth:
            return found.start()
    return len(text)


def _finished(item: Item) -> Item:
    """Respell an assignment, a loop's header, or a value that stands alone."""
    if not isinstance(item, Simple) or not item.words:
        return item
    first, *rest = words = item.words
    target = _ASSIGNMENT.fullmatch(first)
    if target and (target[3] is not None or rest[:1] in (["="], ["in"])):
        values = [target[3], *rest] if target[3] is not None else rest[1:]
        literal = all(value.startswith(("'", '"', "$")) for value in values) or len(values) == 1
        value = f"({' '.join(values)})" if literal else f'"$( {" ".join(values)})"'
        item.words = ["export", f"{target[2]}={values[0] if len(values) == 1 else value}"]
    elif first.lower() in _KEYWORDS:
        item.words = rest
    elif len(words) == 1 and first.startswith(("'", '"', "$")):
        item.words = ["echo", first]
    return item


def _respelled(word: str) -> str:
    return "".join(map(_piece, _PIECE.findall(word)))


def _piece(text: str) -> str:
    if text[0] == "'":
        return "'" + text[1:-1].replace("''", "'\\''") + "'"
    if text[0] == '"':
        return _double_quoted(text[1:-1].replace('""', '`"'))
    if text[0] == "`":
        return "\\" + text[1:]
    return _variables(text).replace("\\", "/").replace("<", "\\<")


def _double_quoted(text: str) -> str:
    def escape(found: re.Match[str]) -> str:
        character = found[0][-1]
        return _ESCAPES.get(character, character)

    return '"' + _variables(re.sub(r'`.|["\\`]', escape, text, flags=re.S)) + '"'


def _variables(text: str) -> str:
    return re.sub(r"(?i)(\$\{?)env:", r"\1", text)
