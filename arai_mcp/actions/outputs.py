"""What the simplest commands print, so that it can be followed into a file or another command."""

from __future__ import annotations

import base64
import posixpath
import re
from collections.abc import Sequence

from arai_mcp.actions.git import branch_at
from arai_mcp.actions.line import Context
from arai_mcp.actions.options import Arguments
from arai_mcp.model.action import UNKNOWN, Run

_ESCAPE = re.compile(
    r"\\(x[0-9a-fA-F]{1,2}|u[0-9a-fA-F]{4}|U000[0-9a-fA-F]{5}|0?[0-7]{1,3}|.)", re.S
)
_LETTERS = {"n": "\n", "t": "\t", "r": "\r", "e": "\x1b", "\\": "\\", "'": "'", '"': '"'}
_CONVERSION = re.compile(r"%[-+ #0-9.]{0,10}([a-zA-Z%])")
_SILENT = {"cd", "true", "false", "set", "export", "mkdir", "touch", "sleep"}


def unescape(text: str) -> str:
    def character(found: re.Match[str]) -> str:
        code = found[1]
        if code[0] in "01234567":
            return chr(int(code, 8))
        return chr(int(code[1:], 16)) if len(code) > 1 else _LETTERS.get(code, found[0])

    return _ESCAPE.sub(character, text)


def printed(run: Run, found: Arguments, context: Context) -> str | None:
    words = found.operands
    match run.program:
        case "echo":
            return _echo(run.argv[1:])
        case "printf":
            return _printf([word for word in run.argv[1:] if word != "--"], context)
        case "cat":
            return _cat(words, context)
        case "tee":
            return context.stdin()
        case "base64" if found.has("--decode"):
            return _decoded(_cat(words, context))
        case "git":
            return _git(run, context)
        case "ls" | "grep" | "rg":
            return _listing(run, found, context)
        case _:
            return "" if run.program in _SILENT else _name(run.program, words, context)


def _name(program: str, words: Sequence[str], context: Context) -> str | None:
    if program == "pwd":
        return context.scope.cwd
    if program == "mktemp":
        return f"/tmp/{UNKNOWN}{context.line.commands}"
    if program.lower() == "join-path":
        return "/".join(words)
    if len(words) != 1:
        return None
    folder, name = posixpath.split(words[0])
    names = {"which": words[0], "dirname": folder or ".", "basename": name}
    return context.locate(words[0]) if program in ("realpath", "readlink") else names.get(program)


def _echo(words: Sequence[str]) -> str:
    options = ""
    for word in words[:3]:
        if not re.fullmatch("-[neE]+", word):
            break
        options, words = options + word, words[1:]
    text = " ".join(words)
    return (unescape(text) if "e" in options else text) + ("" if "n" in options else "\n")


def _printf(words: list[str], context: Context) -> str:
    template, values = unescape(words[0]) if words else "", words[:0:-1]

    def convert(found: re.Match[str]) -> str:
        if found[1] == "%":
            return "%"
        value = values.pop() if values else ""
        return unescape(value) if found[1] == "b" else value

    parts: list[str] = []
    while True:
        left = len(values)
        context.line.spend(len(template))
        parts.append(_CONVERSION.sub(convert, template))
        if len(values) in (0, left):
            return "".join(parts)


def _cat(words: Sequence[str], context: Context) -> str | None:
    disk, texts = context.line.disk, []
    for word in words or ["-"]:
        texts.append(context.stdin() if word == "-" else disk.text(context.locate(word)))
        context.line.spend(len(texts[-1] or ""))
    if not any(texts) and None in texts:
        return None
    return "".join(UNKNOWN + "…\n" if text is None else text for text in texts)


def _decoded(text: str | None) -> str | None:
    try:
        return base64.b64decode(text).decode() if text else None
    except ValueError:
        return None


def _git(run: Run, context: Context) -> str | None:
    workspace = context.line.disk.workspace
    if "--show-toplevel" in run.flags:
        return workspace.root
    names_head = run.words[1:] == ("HEAD",) and run.flags.keys() & {"--abbrev-ref", "--short"}
    if names_head and run.words[0] == "rev-parse" and "--short" in run.flags:
        return None
    if "--show-current" in run.flags or names_head:
        return branch_at(context) or workspace.branch(context.scope.cwd)
    return _within(run.words[1:], context) if run.words[:1] == ("ls-files",) else None


def _listing(run: Run, found: Arguments, context: Context) -> str | None:
    words = found.operands
    if run.program != "ls":
        return _within(words[1:], context) if found.has("--files-with-matches") else None
    folders = any(context.line.disk.is_dir(context.locate(word)) for word in words)
    plain = found.flags.keys() <= {"-1", "--directory"}
    if words and plain and (found.has("--directory") or not folders):
        return "\n".join(words) + "\n"
    return None


def _within(words: Sequence[str], context: Context) -> str | None:
    """Some of these files, or of the files in these folders."""
    folders = [word for word in words if context.line.disk.is_dir(context.locate(word))]
    paths = [posixpath.join(word, UNKNOWN + "…") for word in folders]
    return "\n".join(paths or (words if len(words) == 1 else ())) or None
