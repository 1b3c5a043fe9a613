"""One settings file with Arai put in or taken out, as bytes. None stands for no file."""

from __future__ import annotations

import codecs
import json
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from arai_mcp.agents.registration import SCRIPT_MARK, Hooks, HookScript, Quirk, Registration, Server
from arai_mcp.agents.setup import hook_entries, jsonc, server_entries
from arai_mcp.model.errors import AraiError

MAX_BYTES = 50_000_000
_WIDE_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}


def read(path: Path) -> bytes | None:
    try:
        if not path.exists():
            return None
        if not path.is_file():
            raise AraiError(f"{path} is not a regular file")
        if (size := path.stat().st_size) > MAX_BYTES:
            raise AraiError(f"{path} has {size:,} bytes; the limit is {MAX_BYTES:,}")
        return path.read_bytes()
    except OSError as error:
        raise AraiError(f"cannot read {path}: {error.strerror}") from error


def with_arai(data: bytes | None, registrations: Sequence[Registration]) -> bytes:
    """The result is UTF-8 with no byte-order mark, the one encoding that every agent reads."""
    first = registrations[0]
    if isinstance(first, HookScript):
        if data is not None and not is_our_script(data):
            raise AraiError(f"{first.path} is another tool's hook; move it, or call Arai from it")
        return _encode(_script(first))
    with _explained(first.path):
        text = _text(data, first.path)
        if first.path.suffix == ".json" and not jsonc.has_comments(text):
            json.loads(text)  # with no comments it is not JSONC, and its agent cannot read it
        for registration in registrations:
            if isinstance(registration, Hooks):
                text = hook_entries.install(text, registration)
            elif isinstance(registration, Server):
                text = server_entries.install(text, registration)
    return _encode(text)


def without_arai(data: bytes | None, registrations: Sequence[Registration]) -> bytes | None:
    first = registrations[0]
    if data is None or isinstance(first, HookScript):
        return None if data is None or is_our_script(data) else data
    if b"arai" not in data.replace(b"\0", b""):
        return data
    with _explained(first.path):
        text = original = _text(data, first.path)
        for registration in registrations:
            if isinstance(registration, Hooks):
                text = hook_entries.remove(text)
            elif isinstance(registration, Server):
                text = server_entries.remove(text, registration)
    return data if text == original else _encode(text)


def is_blank(data: bytes, registrations: Sequence[Registration]) -> bool:
    """Whether a file holds nothing but what its format demands."""
    demanded = [dict(each.defaults) for each in registrations if isinstance(each, Hooks)]
    try:
        return not data.strip() or json.loads(data) in [{}, *demanded]
    except ValueError:
        return False


def hook_commands(data: bytes | None, hooks: Hooks | HookScript) -> dict[str, list[str]]:
    """Arai's commands in a file, by event."""
    if data is None:
        return {}
    if isinstance(hooks, HookScript):
        lines = data.decode(errors="surrogateescape").splitlines()
        return {hooks.event: lines[-1:]} if is_our_script(data) else {}
    with _explained(hooks.path):
        return hook_entries.commands(_text(data, hooks.path))


def pre_tool_entries(data: bytes, hooks: Hooks) -> list[dict[str, Any]]:
    with _explained(hooks.path):
        entries = jsonc.members(_text(data, hooks.path), "hooks").get(next(iter(hooks.entries)), [])
    return [entries[index] for index, _ in hook_entries.positions(entries)]


def quirks(data: bytes, hooks: Registration) -> str:
    """What Arai can read in a file of hooks but its agent cannot, or ""."""
    if not isinstance(hooks, Hooks):
        return ""
    if data.startswith(tuple(_WIDE_MARKS)):
        return "a wide encoding"
    text = _text(data, hooks.path)
    present: dict[Quirk, bool] = {
        "comments": jsonc.has_comments(text),
        "a trailing comma": jsonc.has_trailing_comma(text),
        "a byte-order mark": data.startswith(codecs.BOM_UTF8),
    }
    return " and ".join(quirk for quirk in hooks.chokes_on if present[quirk])


def server_entry(data: bytes | None, server: Server) -> object:
    with _explained(server.path):
        return server_entries.find(_text(data, server.path), server)


def is_our_script(data: bytes) -> bool:
    return SCRIPT_MARK.encode() in data


def _script(script: HookScript) -> str:
    first_line = "" if script.path.suffix == ".ps1" else "#!/bin/sh\n"
    return f"{first_line}{SCRIPT_MARK}\n{script.command}\n"


def _text(data: bytes | None, path: Path) -> str:
    """Unlike `files.decode`, this keeps line ends and any bytes that are not UTF-8."""
    data = data or b""
    wide = next((name for mark, name in _WIDE_MARKS.items() if data.startswith(mark)), None)
    text = data.decode(wide) if wide else data.decode("utf-8-sig", errors="surrogateescape")
    if path.suffix != ".toml" and jsonc.holds_no_value(text):
        return text.rstrip() + "\n{}\n" if text.strip() else "{}\n"
    return text


def _encode(text: str) -> bytes:
    return text.encode(errors="surrogateescape")


@contextmanager
def _explained(path: Path) -> Iterator[None]:
    try:
        yield
    except (ValueError, RecursionError) as error:
        raise AraiError(f"cannot read {path}: {error}") from error
