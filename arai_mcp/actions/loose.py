"""Splits shell text into words, redirects and operators, with no grammar."""

from __future__ import annotations

import re
from collections.abc import Iterator

from arai_mcp.actions.limits import check_count
from arai_mcp.actions.quoting import end_of
from arai_mcp.actions.script import Item, Simple
from arai_mcp.vocabulary.tools import tools

_TOKEN = re.compile(
    r"""(?:[ \t\r]|\\\n)*+
    (?: (?P<comment>\#[^\n]*)
      | (?P<redirect>(?:\d{1,2}|&)?(?:<<<|>>|>\||[<>]&|<>|[<>](?!\()))
      | (?P<operator>&&|\|\||\|&|[;&|()\n])
    )?""",
    re.X,
)
_PLAIN = re.compile(
    r"""(?:[^\s;&|<>()'"`\\$]++|[^\S \t\r\n]|\\.?|\$'(?:[^'\\]|\\.)*+'|'[^']*+'|\$(?![({]))*+""",
    re.S,
)
_OPENER = re.compile(r"""["`]|\$[({]|[<>]\(|(?<=[=@!+*?])\(""")
_KEYWORDS = {"if", "then", "elif", "else", "fi", "while", "until", "do", "done", "{", "}", "esac"}
_STRAYS = str.maketrans("'\"`", "   ")
_MAX_STARTS = 200


class _UnclosedError(Exception):
    def __init__(self, position: int) -> None:
        self.position = position


def scan_words(text: str) -> list[Item]:
    try:
        return list(_items(text))
    except _UnclosedError:
        return scan_loosely(text)


def scan_loosely(text: str) -> list[Item]:
    """For text that does not parse. Keywords are dropped and every command is taken to run.

    After a quote that never closes, nothing tells text from code, so quotes count for nothing and
    a command may start at the name of any known program.
    """
    try:
        return [_without_keywords(item) for item in _items(text)]
    except _UnclosedError as unclosed:
        rest = re.sub(r"\$?[({]", ";", text[unclosed.position :]).translate(_STRAYS)
        items = scan_loosely(text[: unclosed.position] + rest)
    suspects = [item for item in _items(rest) if isinstance(item, Simple)]
    starts = [
        (it, at) for it in suspects for at, word in enumerate(it.words) if tools().known(word)
    ]
    for command, at in starts[:_MAX_STARTS]:
        items += [";", Simple(command.words[at : at + _MAX_STARTS])]
    return items


def _without_keywords(item: Item) -> Item:
    if isinstance(item, Simple):
        first = next((at for at, it in enumerate(item.words) if it not in _KEYWORDS), None)
        item.words = [] if first is None else item.words[first:]
        if item.words[:1] == ["for"] and item.words[2:3] == ["in"]:
            item.words = [f"{item.words[1]}=({' '.join(item.words[3:])})"]
    return item


def _items(text: str) -> Iterator[Item]:
    command, redirect, position, count = Simple(), "", 0, 0
    while position < len(text):
        token = _TOKEN.match(text, position)
        assert token
        position = token.end()
        if token["redirect"]:
            redirect = token["redirect"]
        elif token["operator"]:
            if command.words or command.redirects:
                check_count(count := count + 1)
                yield command
            command, redirect = Simple(), ""
            yield "\n" if token["operator"] in "()" else token["operator"]
        elif not token["comment"] and position < len(text):
            start, position = position, _word_end(text, position)
            if redirect:
                command.redirects.append((redirect, text[start:position]))
            else:
                command.words.append(text[start:position])
            redirect = ""
    if command.words or command.redirects:
        yield command


def _word_end(text: str, position: int) -> int:
    while True:
        plain = _PLAIN.match(text, position)
        assert plain
        position = plain.end()
        opener = _OPENER.match(text, position)
        if opener is None and not text.startswith("'", position):
            return position
        end = end_of(text, opener.end() - 1) if opener else None
        if end is None:
            raise _UnclosedError(position)
        position = end
