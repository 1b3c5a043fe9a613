"""Arai's entries in a JSON file of hooks, among other people's."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import Any

from arai_mcp.agents.registration import Hooks
from arai_mcp.agents.setup import jsonc
from arai_mcp.agents.setup.commands import hook_form

_COMMAND_KEYS = ("command", "bash", "powershell")


def install(text: str, hooks: Hooks) -> str:
    settings = jsonc.members(text)
    for key, value in hooks.defaults.items():
        if key not in settings:
            text = jsonc.put(text, [key], value)
    for event in {**_events(text), **hooks.entries}:
        text = _settle(text, event, hooks.entries.get(event))
    return text


def remove(text: str) -> str:
    cleared = text
    for event in _events(text):
        cleared = _settle(cleared, event, None)
    return text if cleared == text else jsonc.prune(cleared, ["hooks"])


def commands(text: str) -> dict[str, list[str]]:
    """Arai's commands under each event that has any."""
    found = {
        event: [command for entry in entries for command in _ours(entry)]
        for event, entries in _events(text).items()
        if isinstance(entries, list)
    }
    return {event: listed for event, listed in found.items() if listed}


def positions(entries: object) -> list[tuple[int, int]]:
    return [
        (outer, inner)
        for outer, entry in enumerate(entries if isinstance(entries, list) else [])
        for inner, handler in enumerate(_handlers(entry))
        if any(_ours(handler))
    ]


def _events(text: str) -> dict[str, Any]:
    return jsonc.members(text, "hooks")


def _settle(text: str, event: str, wanted: Mapping[str, Any] | None) -> str:
    """Leave `wanted` as Arai's only entry, in the old one's place: Codex trusts hooks by index."""
    entries = _events(text).get(event, [])
    if not isinstance(entries, list):
        if wanted is None:
            return text
        raise ValueError(f"`hooks.{event}` must be a list")
    whole = [index for index, entry in enumerate(entries) if _is_all_ours(entry)]
    kept = whole[0] if wanted is not None and whole else None
    edited = text
    if wanted is not None and (kept is None or entries[kept] != wanted):
        edited = jsonc.put(edited, ["hooks", event, len(entries) if kept is None else kept], wanted)
    for index in reversed(range(len(entries))):
        if index not in whole:
            edited = _without_our_handlers(edited, ["hooks", event, index], entries[index])
        elif index != kept:
            edited = jsonc.delete(edited, ["hooks", event, index])
    return text if edited == text else jsonc.prune(edited, ["hooks", event])


def _without_our_handlers(text: str, path: list[jsonc.Key], entry: object) -> str:
    for index, handler in reversed(list(enumerate(_handlers(entry)))):
        if any(_ours(handler)):
            text = jsonc.delete(text, [*path, "hooks", index])
    return text


def _handlers(entry: object) -> list[Any]:
    """An entry is a group of handlers in Claude Code's layout, and one handler in the others."""
    inner = entry.get("hooks") if isinstance(entry, dict) else None
    return inner if isinstance(inner, list) else [entry]


def _ours(entry: object) -> Iterator[str]:
    for handler in _handlers(entry):
        if isinstance(handler, dict):
            yield from (handler[key] for key in _COMMAND_KEYS if hook_form(handler.get(key)))


def _is_all_ours(entry: object) -> bool:
    handlers = _handlers(entry)
    return bool(handlers) and all(any(_ours(handler)) for handler in handlers)
