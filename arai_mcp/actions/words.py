"""Expands a word as the shell would: quotes, variables, substitutions, braces and globs."""

from __future__ import annotations

import re
from dataclasses import replace
from fnmatch import fnmatchcase

from arai_mcp.actions.line import Context
from arai_mcp.actions.outputs import unescape
from arai_mcp.actions.patterns import BREAK, activate, alternatives, fields, literal
from arai_mcp.actions.quoting import end_of
from arai_mcp.model.action import UNKNOWN

_SPECIAL = re.compile(r"""[\\'"$`*?\[{~(]""")
_UNQUOTED = re.compile(r"""\\.|\$'(?:[^'\\]|\\.)*+'|'[^']*+'|\$?"|[<>]\(|[$`]""", re.S)
_IN_STRING = re.compile(r'\\[$`"\\\n]|[$`]')
_IN_HEREDOC = re.compile(r"\\[$`\\\n]|`|\$(?=[\w({@*])")
_NAME = re.compile(r"[A-Za-z_]\w*|[\d@*#?$!]")
_PARAMETER = re.compile(r"(\w+|[@*])(?:\[([@*]|\d{1,4})\])?(:?[-=?+]|##?|%%?|//?|$)(.*)", re.S)
_MAX_TRIMMED = 500


def expand(word: str, context: Context) -> list[str]:
    if not _SPECIAL.search(word):
        return [word]
    text = _marked(word, context, splits=True)
    if not text:
        return [""] if word.endswith(("'", '"')) and "@" not in word else []
    return fields(text, context)


def expand_whole(word: str, context: Context) -> str:
    """As in an assignment, where nothing is split or matched against files."""
    return literal(_marked(word, context, splits=False))


def expand_heredoc(body: str, context: Context) -> str:
    return _interpolated(body, context, _IN_HEREDOC, several=False)


def _marked(word: str, context: Context, *, splits: bool) -> str:
    """The word's text, with the characters that still have a meaning made active."""
    parts, position = [], 0
    if word == "~" or word.startswith("~/"):
        parts, position = [_values("HOME", context)[0]], 1
    while found := _UNQUOTED.search(word, position):
        parts.append(activate(word[position : found.start()]))
        token, position = found[0], found.end()
        if token[0] == "\\":
            parts.append(token[1].strip("\n"))
        elif token[-1] == "'":
            parts.append(unescape(token[2:-1]) if token[0] == "$" else token[1:-1])
        elif token[-1] == '"':
            start, position = position, end_of(word, position - 1) or len(word) + 1
            parts.append(_interpolated(word[start : position - 1], context, _IN_STRING, splits))
        elif token[-1] == "(":
            start, position = position, end_of(word, position - 1) or len(word) + 1
            parts.append(_as_file(word[start : position - 1], context))
        else:
            values, position = _expansion(word, found.start(), context)
            text = " ".join(values)
            parts.append(BREAK.join(activate(text, "*?[").split()) if splits else text)
    return "".join([*parts, activate(word[position:])])


def _interpolated(text: str, context: Context, pattern: re.Pattern[str], several: bool) -> str:
    parts, position = [], 0
    while found := pattern.search(text, position):
        parts.append(text[position : found.start()])
        if found[0][0] == "\\":
            parts.append(found[0][1].strip("\n"))
            position = found.end()
        else:
            values, position = _expansion(text, found.start(), context)
            parts.append(alternatives(values) if several else " ".join(values))
    return "".join([*parts, text[position:]])


def _expansion(text: str, start: int, context: Context) -> tuple[tuple[str, ...], int]:
    """The values of the `$…` or backticks at `start`, and where they end."""
    opener = start if text[start] == "`" else start + 1
    if text[opener : opener + 1] not in ("`", "(", "{"):
        name = _NAME.match(text, opener)
        return (_values(name[0], context), name.end()) if name else (("$",), opener)
    end = end_of(text, opener)
    if end is None:
        return (text[start:],), len(text)
    inside = text[opener + 1 : end - 1]
    if text[opener] == "{":
        return _parameter(inside, context.nested(fork=False)), end
    if text[opener] == "`":
        inside = re.sub(r"\\([`$\\])", r"\1", inside)
    elif inside.startswith("(") and end_of(inside, 0) == len(inside):
        expand_heredoc(inside, context.nested(fork=False))  # a sum, which may hold substitutions
        return (UNKNOWN + "0",), end
    printed = _substituted(inside, context)
    return (UNKNOWN + "…" if printed is None else printed.rstrip("\n"),), end


def _substituted(code: str, context: Context) -> str | None:
    line, gate = context.line, context.line.gate
    inner = replace(context.nested(fork=True), traits=frozenset({"unchecked", "substituted"}))
    printed = line.follow(code, inner)()
    line.gate = gate
    line.spend(len(printed or ""))
    return printed


def _as_file(code: str, context: Context) -> str:
    printed = _substituted(code, context)
    path = f"/dev/fd/{context.line.commands}"
    context.line.disk.written[path] = printed
    return path


def _values(name: str, context: Context) -> tuple[str, ...]:
    scope, workspace = context.scope, context.line.disk.workspace
    if (values := scope.variables.get("@" if name == "*" else name)) is not None:
        context.line.spend(sum(map(len, values)) * 10)  # it is scanned again at each use
        return (" ".join(values),) if name == "*" else values
    if name in ("PWD", "pwd"):
        return (scope.cwd,)
    if name in ("HOME", "USERPROFILE"):
        return (workspace.home,)
    return (workspace.root,) if name.endswith("_PROJECT_DIR") else (f"{UNKNOWN}${name}",)


def _parameter(inside: str, context: Context) -> tuple[str, ...]:
    found = _PARAMETER.fullmatch(inside)
    if found is None:
        expand_heredoc(inside, context)
        return (UNKNOWN + "…",)
    name, index, operator, argument = found.groups()
    values = _values(name, context)
    if index and index != "@":
        values = (" ".join(values),) if index == "*" else values[int(index) :][:1]
    argument, operator = expand_whole(argument, context), operator.lstrip(":")
    unset = not any(values) or values[0].startswith(UNKNOWN)
    if operator in ("-", "="):
        return (argument,) if unset else values
    if operator == "+":
        return () if unset else (argument,)
    if operator in ("", "?") or unset:
        return values
    return tuple(_trimmed(value, operator, argument) for value in values)


def _trimmed(value: str, operator: str, pattern: str) -> str:
    if len(value) + len(pattern) > _MAX_TRIMMED:
        return UNKNOWN + "…"
    if operator[0] == "/":
        old, _, new = pattern.partition("/")
        return value.replace(old, new, -1 if operator == "//" else 1)
    cuts = range(len(value) + 1)
    for cut in reversed(cuts) if operator in ("##", "%") else cuts:
        head, tail = value[:cut], value[cut:]
        if fnmatchcase(head if operator[0] == "#" else tail, pattern):
            return tail if operator[0] == "#" else head
    return value
