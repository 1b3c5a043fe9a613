"""Finds the text in a request of any API, and leaves ids, media and signed thinking alone."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any, TypeAlias

from arai_mcp.proxy.payloads import Json, dumps, loads

Edit: TypeAlias = Callable[[str], str]

_NOT_TEXT = frozenset(
    """type role id name namespace status phase model tool_use_id tool_call_id call_id file_id
    cache_control signature thoughtSignature thought_signature encrypted_content encrypted_index
    extra_content reasoning_details media_type inlineData inline_data fileData file_data
    image_url input_audio""".split()  # noqa: SIM905
)
_SEALED_TYPES = ("thinking", "redacted_thinking", "reasoning", "base64", "image_generation_call")
# A tool's own input or output, where any key may hold text.
_FREE_FORM = frozenset({"input", "args", "response", "variables"})


def edit_texts(node: Any, edit: Edit, *, free_form: bool = False) -> Any:
    """Containers are changed in place, and returned."""
    if isinstance(node, str):
        return edit(node)
    if isinstance(node, list):
        for index, item in enumerate(node):
            node[index] = edit_texts(item, edit, free_form=free_form)
    elif isinstance(node, dict) and (free_form or node.get("type") not in _SEALED_TYPES):
        for key, item in node.items():
            if not free_form and key in _NOT_TEXT:
                continue
            if not isinstance(item, str):
                edit_texts(item, edit, free_form=free_form or key in _FREE_FORM)
            elif key == "arguments" and not free_form:
                node[key] = _edit_encoded(item, edit)
            else:
                node[key] = edit(item)
    return node


def _edit_encoded(text: str, edit: Edit) -> str:
    """Editing the JSON text itself could take out a quote, or miss a match with an escape."""
    if (value := _decoded(text)) is text:
        return edit(text)
    before = dumps(value)
    after = dumps(edit_texts(value, edit, free_form=True))
    return text if after == before else after.decode()


def texts_of(node: Any) -> list[str]:
    """The texts that `edit_texts` would edit. Every request pays for this, so it copies nothing."""
    found: list[str] = []
    _collect([node], found, False)
    return found


def _collect(node: Any, found: list[str], free_form: bool) -> None:
    if type(node) is list:
        for item in node:
            if type(item) is str:
                found.append(item)
            else:
                _collect(item, found, free_form)
    elif type(node) is dict and (free_form or node.get("type") not in _SEALED_TYPES):
        for key, item in node.items():
            if not free_form and key in _NOT_TEXT:
                continue
            if type(item) is not str:
                _collect(item, found, free_form or key in _FREE_FORM)
            elif key == "arguments" and not free_form:
                _collect([_decoded(item)], found, True)
            else:
                found.append(item)


def _decoded(text: str) -> Any:
    try:
        return loads(text)
    except ValueError:
        return text


def newest_turn(entries: Sequence[Json], by_model: Callable[[Json], bool]) -> int:
    """Where the entries start that follow the model's last turn. A prefill is no such turn."""
    start = len(entries)
    while start and by_model(entries[start - 1]):
        start -= 1
    while start and not by_model(entries[start - 1]):
        start -= 1
    return start


def first_user_entry(entries: Sequence[Json]) -> Json:
    return next((entry for entry in entries if entry.get("role", "user") == "user"), {})
