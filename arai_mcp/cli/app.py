"""Dispatches to one command, importing only that one, and reports its failure in one line."""

from __future__ import annotations

import io
import os
import sys
from importlib import import_module

from arai_mcp.cli.commands import COMMANDS
from arai_mcp.cli.output import say, warn
from arai_mcp.model.errors import AraiError
from arai_mcp.version import __version__

_TARGETS = {name: target for group in COMMANDS.values() for name, (target, _) in group.items()}
_USAGE_ERROR = 2
_INTERRUPTED = 130


def run(arguments: list[str]) -> int:
    _write_any_text()
    try:
        return _dispatch(arguments)
    except KeyboardInterrupt:
        return _INTERRUPTED
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 0
    except Exception as error:
        if os.environ.get("ARAI_DEBUG"):
            raise
        warn(" ".join(_explained(error).split("\n")))
        return 1


def _dispatch(arguments: list[str]) -> int:
    name = arguments[0] if arguments else ""
    if name in ("--version", "-V"):
        say(f"arai {__version__}")
        return 0
    if name in ("", "--help", "-h", "help"):
        say(_help())
        return 0 if name else _USAGE_ERROR
    if name not in _TARGETS:
        import difflib

        near = difflib.get_close_matches(name, _TARGETS, n=1)
        hint = f"did you mean `arai {near[0]}`?" if near else "`arai --help` lists them"
        warn(f"no such command: {name}; {hint}")
        return _USAGE_ERROR
    # `--ship` takes an optional value, which typer can only read as a word of its own.
    split = (word.split("=", 1) if word.startswith("--ship=") else [word] for word in arguments[1:])
    return _run_command(name, [part for parts in split for part in parts])


def _run_command(name: str, arguments: list[str]) -> int:
    import typer

    module, _, attribute = _TARGETS[name].partition(":")
    target = getattr(import_module(f"arai_mcp.cli.{module}"), attribute)
    if not isinstance(target, typer.Typer):
        function, target = target, typer.Typer()
        target.command(name)(function)
    target._add_completion = False
    target.rich_markup_mode = None
    try:
        typer.main.get_command(target).main(
            arguments, prog_name=f"arai {name}", help_option_names=["-h", "--help"]
        )
    except SystemExit as exiting:
        sys.stdout.flush()
        return exiting.code if isinstance(exiting.code, int) else int(bool(exiting.code))
    return 0


def _help() -> str:
    lines = [
        "Usage: arai COMMAND [OPTIONS]",
        "",
        "Makes the rules in CLAUDE.md and AGENTS.md hold. Start with `arai init`.",
    ]
    for title, group in COMMANDS.items():
        lines += ["", f"{title}:"]
        lines += [f"  {name:<12} {summary}" for name, (_, summary) in group.items()]
    return "\n".join([*lines, "", "`arai COMMAND --help` has its options; `arai --version`."])


def _explained(error: Exception) -> str:
    if isinstance(error, AraiError):
        return str(error)
    if isinstance(error, OSError):
        cause = error.strerror or str(error)
        return f"{error.filename}: {cause}" if error.filename else cause
    return f"unexpected {error!r}; set ARAI_DEBUG=1 for the traceback, and please report it"


def _write_any_text() -> None:
    """A pipe gets UTF-8 whatever the locale, and a terminal never fails on a character."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            encoding = stream.encoding if stream.isatty() else "utf-8"
            stream.reconfigure(encoding=encoding, errors="backslashreplace")
