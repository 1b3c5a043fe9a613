"""Finds the files and commands that a short Python, JavaScript, Ruby, Perl or PHP script names.

The languages spell calls and strings alike, so one scan serves them all. It knows literals, names
assigned from literals, and paths joined from those; what is computed further is not seen.
"""

from __future__ import annotations

import re
import shlex
from dataclasses import dataclass, field, replace
from functools import cache

from arai_mcp.actions.limits import MAX_INLINE_SCRIPT_CHARS
from arai_mcp.actions.line import Context
from arai_mcp.actions.outputs import unescape
from arai_mcp.model.action import UNKNOWN, FileEffect
from arai_mcp.vocabulary.tools import tools

_STRING = "|".join(rf"{q}(?:(?!{q})[^\\]|\\.)*+(?:{q}|\Z)" for q in ('"""', "'''", '"', "'", "`"))
_TOKENS = rf"(?P<string>[rbfuRBFU]{{0,2}}(?:{_STRING}))|(?P<name>[\w$]+)|[=!<>]=+|[^ \t]"
_SLASH_COMMENTS = re.compile(rf"//[^\n]*|/\*.*?(?:\*/|\Z)|{_TOKENS}", re.S)
_HASH_COMMENTS = re.compile(rf"#[^\n]*|{_TOKENS}", re.S)
_MODE = re.compile(r"[rwaxbt+]{1,3}|[+<>]{1,2}")
_PLACEHOLDER = re.compile(r"\$?\{([^{}]{1,100})\}")
_MAX_VALUE = 10_000


@cache
def _roles() -> dict[str, str]:
    return {name: role for role, names in tools().common.calls.items() for name in names.split()}


@dataclass(slots=True)
class _Frame:
    """An open bracket, or the script itself."""

    callee: str = ""
    receiver: str | None = None  # the path that a method is called on
    arguments: list[str | None] = field(default_factory=list)
    value: str | None = None  # of the expression so far
    name: str = ""  # the dotted name that the expression ends in
    joint: str = ""  # the `/`, `+` or `.` before the next operand
    target: str = ""  # the variable being assigned
    is_list: bool = False


def read_inline(code: str, context: Context) -> None:
    _Script(context).read(code[:MAX_INLINE_SCRIPT_CHARS])


class _Script:
    def __init__(self, context: Context) -> None:
        self._context, self._frames = context, [_Frame()]
        self._step = context.line.steps[-1]
        self._variables: dict[str, str | None] = {}
        self._effects: list[FileEffect] = []
        self._opened: tuple[str, bool] | None = None  # the last file opened for writing

    def read(self, code: str) -> None:
        slashes = self._context.language in ("javascript", "php")
        for token in (_SLASH_COMMENTS if slashes else _HASH_COMMENTS).finditer(code):
            frame = self._frames[-1]
            if token["string"]:
                self._operand(frame, self._string(token[0]))
            elif token["name"]:
                self._name(frame, token[0])
            else:
                self._punctuation(frame, token[0])
        self._step.files += tuple(self._effects)

    def _string(self, token: str) -> str:
        text = _unquoted(token)
        if not token.startswith(("f", "`", "rf")):
            return text
        return _PLACEHOLDER.sub(lambda it: self._variables.get(it[1]) or UNKNOWN, text[:_MAX_VALUE])

    def _operand(self, frame: _Frame, value: str | None) -> None:
        if frame.joint and (frame.value or value):
            parts = (UNKNOWN if part is None else part for part in (frame.value, value))
            value = ("/" if frame.joint == "/" else "").join(parts)[:_MAX_VALUE]
        frame.value, frame.name, frame.joint = value, "", ""

    def _name(self, frame: _Frame, name: str) -> None:
        if frame.joint == "." and not name.startswith("$"):
            frame.value = None if "." in frame.name else frame.value
            frame.name, frame.joint = f"{frame.name.rpartition('.')[2]}.{name}", ""
        else:
            self._operand(frame, self._variables.get(name))
            frame.name = name

    def _punctuation(self, frame: _Frame, mark: str) -> None:
        if "." in frame.name and mark != "(":
            frame.value = None  # an attribute, such as `path.parent`
        if mark in ("(", "[", "{"):
            receiver = frame.value if "." in frame.name else None
            callee = frame.name if mark == "(" else ""
            if mark != "{" or len(self._frames) > 1:
                self._frames.append(_Frame(callee, receiver, is_list=mark == "["))
        elif mark in (")", "]", "}") and len(self._frames) > 1:
            self._frames.pop()
            frame.arguments.append(frame.value)
            self._operand(self._frames[-1], self._result(frame))
        elif mark in ("/", "+", "."):
            frame.joint = mark
        elif mark == "=":
            frame.target, frame.value, frame.name = frame.name, None, ""
        elif mark != "\n" or len(self._frames) == 1:
            if mark == ",":
                frame.arguments.append(frame.value)
            elif frame.target and mark in (";", "\n"):
                self._variables[frame.target] = frame.value
            frame.value, frame.name, frame.joint, frame.target = None, "", "", ""

    def _result(self, call: _Frame) -> str | None:
        given = [value for value in call.arguments if value is not None]
        if not call.callee:
            return shlex.join(given) if call.is_list else call.arguments[-1]
        method = call.callee.rpartition(".")[2]
        role = _roles().get(call.callee) or _roles().get(method)
        if role == "here":
            return "."
        if role == "path":
            return "/".join(UNKNOWN if it is None else it for it in call.arguments)
        arguments = [call.receiver, *call.arguments] if call.receiver else call.arguments
        if role == "shell" and call.arguments[0]:
            self._run(" ".join(given[:2]) if "spawn" in method or "File" in method else given[0])
        elif role and role != "shell":
            self._touch(role, [*arguments, None, None])
        elif method == "write" and self._opened and given and not call.callee.startswith("std"):
            path, append = self._opened
            self._effects.append(self._context.line.disk.write(path, given[0], append=append))
        return None

    def _run(self, command: str) -> None:
        inner = replace(self._context.nested(fork=True), language="shell")
        self._context.line.follow(command, inner.marked("unchecked"))

    def _touch(self, role: str, arguments: list[str | None]) -> None:
        disk, locate = self._context.line.disk, self._context.locate
        if role == "open":
            role, arguments = self._opening(arguments)
        first, second = arguments[:2]
        if role in ("move", "copy") and second:
            self._effects.append(disk.copy(locate(first or "/dev/null"), locate(second)))
        if not first or "\n" in first:
            return
        path = locate(first)
        if role in ("write", "append"):
            self._opened = path, role == "append"
            self._effects.append(disk.write(path, second, append=role == "append"))
        elif role in ("delete", "move"):
            self._effects.append(disk.delete(path))
        else:
            self._effects.append(disk.effect(path, "read"))

    def _opening(self, arguments: list[str | None]) -> tuple[str, list[str | None]]:
        path, mode = arguments[0], ""
        if self._context.language == "perl":  # open(HANDLE, MODE, PATH), or MODE and PATH as one
            both = "".join(filter(None, arguments[1:3]))
            path = both.lstrip("+<> ")
            mode = both[: len(both) - len(path)].replace(">>", "a").replace(">", "w")
        else:
            mode = next((it for it in arguments[1:] if it and _MODE.fullmatch(it)), "")
        self._opened = None
        writes = "write" if set(mode) & set("wx+") else "read"
        return "append" if "a" in mode else writes, [path, None]


def _unquoted(token: str) -> str:
    body = token.lstrip("rbfuRBFU")
    width = 3 if body.startswith(('"""', "'''")) else 1
    raw = "r" in token[: len(token) - len(body)].lower()
    return body[width:-width] if raw else unescape(body[width:-width])
