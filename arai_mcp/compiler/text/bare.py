"""Finds the commands, paths and code that were written with no backticks."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import zip_longest

from arai_mcp.compiler.text.lexicon import is_english
from arai_mcp.compiler.text.tokens import Token
from arai_mcp.vocabulary.concepts import names
from arai_mcp.vocabulary.tools import tools

_CODE_LIKE = re.compile(
    r"^(?:--?[A-Za-z]|[.@#$!~*/<])|[_({=]|::|/\**$|[^\W\d]\.[^\W\d]|^[a-z]+[A-Z]"
)
_ABBREVIATIONS = ("e.g", "i.e", "a.k.a", "p.ej", "z.b", "d.h", "т.е", "т.д")
# "Pre-commit checklist" tells when; "pre-commit hooks" names a tool.
_CHECKS = ("checklist", "requirements", "steps", "validation", "verification", "gate")
_BEFORE_A_PATH = ("in", "under", "inside", "within", "into", "the")


def mark_bare_literals(tokens: Sequence[Token]) -> list[Token]:
    found: list[Token] = []
    for token, following in zip_longest(tokens, tokens[1:]):
        if token.kind != "word" or (token.word.isalpha() and token.text[1:] == token.word[1:]):
            found.append(token)
        else:
            found += _reread(
                token, found[-1].word if found else "", following.word if following else ""
            )
    return list(_joined_commands(found))


def _reread(token: Token, previous: str, following: str) -> Iterator[Token]:
    word = token.word
    labels = word != "pre-commit" and not previous and following in (":", "(", "")
    if word in ("pre-commit", "pre-push", "pre-pr", "pre-merge") and (
        labels or following in _CHECKS
    ):
        yield Token("word", "pre", token.start, token.start + 3, "pre")
        yield Token("word", token.text[4:], token.start + 4, token.end, word[4:])
    elif word.endswith("(s)"):
        yield Token("word", token.text, token.start, token.end, word[:-3] + "s")
    elif word in _ABBREVIATIONS or is_english(word) or word in names().packages:
        yield token
    elif "()/" in word:
        yield from (
            replace(each, kind="code", word="", bare=True) if each.kind == "word" else each
            for each in _alternatives(token)
        )
    elif _CODE_LIKE.search(token.text) or _is_folder_path(token.text, previous):
        yield Token("code", token.text, token.start, token.end, bare=True)
    elif "/" in word:
        yield from _alternatives(token)
    else:
        yield token


def _is_folder_path(word: str, previous: str) -> bool:
    first, slash, rest = word.partition("/")
    if not slash:
        return False
    return first in names().folders or (
        previous in _BEFORE_A_PATH and word.islower() and not is_english(rest)
    )


def _alternatives(token: Token) -> Iterator[Token]:
    """`edit/delete` is two words."""
    for part in re.finditer(r"[^/]+|/", token.text):
        start, end = token.start + part.start(), token.start + part.end()
        yield Token("mark" if part[0] == "/" else "word", part[0], start, end, part[0].lower())


def _joined_commands(tokens: Sequence[Token]) -> Iterator[Token]:
    index, programs = 0, tools().names
    while index < len(tokens):
        first = tokens[index]
        words = _command_at(tokens, index) if first.word in programs else []
        if len(words) > 1:
            end = tokens[index + len(words) - 1].end
            yield Token("code", " ".join(words), first.start, end, bare=True)
        else:
            yield first
        index += max(len(words), 1)


def _command_at(tokens: Sequence[Token], index: int) -> list[str]:
    """A known program, and the subcommands, flags and paths that follow it."""
    program = tokens[index].word
    everyday = program in names().everyday_programs
    after_run = index > 0 and tokens[index - 1].word in ("run", "use", "running", "using")
    words = [program]
    for token in tokens[index + 1 : index + 9]:
        previous = tokens[index + len(words) - 1]
        plain = [word for word in words[1:] if not word.startswith("-")]
        if token.bare and (token.text[0] == "-" or len(words) > 1 or (after_run and not everyday)):
            words.append(token.text)
        elif token.word == "." and token.start > previous.end and len(words) > 1:
            words.append(".")
        elif token.kind != "word" or (everyday and not after_run):
            break
        elif token.word in tools().subcommands(program, *plain) or _names_script(words, token):
            words.append(token.word)
        else:
            break
    return words


def _names_script(words: Sequence[str], token: Token) -> bool:
    spec = tools().program(words[0])
    takes_script = spec is not None and spec.entry.scripts and words[1:] in ([], ["run"])
    if words[-1] == "run" and not is_english(token.word):
        return True
    return bool(takes_script) and token.word in names().scripts
