"""The text given to a commit, a tag, a pull request or an issue."""

from __future__ import annotations

from arai_mcp.actions.line import Context
from arai_mcp.actions.options import Arguments
from arai_mcp.model.action import UNKNOWN, MessageKind, MessageText

_API_FIELDS: dict[str, dict[str, MessageKind]] = {
    "pulls": {"title": "pr_title", "body": "pr_body"},
    "issues": {"title": "issue", "body": "issue"},
}


def messages_of(found: Arguments, context: Context) -> tuple[MessageText, ...]:
    entry = found.spec.entry
    parts: dict[MessageKind, list[str]] = {}
    for kind, flags in entry.message_files.items():
        parts[kind] = [_file_text(name, context) for name in found.values(flags)]
    for kind, flags in entry.messages.items():
        parts.setdefault(kind, []).extend(found.values(flags))
    if found.spec.name == "gh api":
        parts = _api_fields(found, context)
    texts = ((kind, "\n\n".join(given)) for kind, given in parts.items() if given)
    return tuple(
        MessageText(kind=kind, text=text.replace(UNKNOWN, ""), partial=UNKNOWN in text)
        for kind, text in texts
        if text != UNKNOWN
    )


def _file_text(name: str, context: Context) -> str:
    piped = name in ("-", "/dev/stdin")
    text = context.stdin() if piped else context.line.disk.text(context.locate(name))
    return UNKNOWN if text is None else text.strip()


def _api_fields(found: Arguments, context: Context) -> dict[MessageKind, list[str]]:
    route = "".join(found.operands[:1]).split("/")
    kinds = next((_API_FIELDS[word] for word in route if word in _API_FIELDS), {})
    parts: dict[MessageKind, list[str]] = {}
    for given in found.values("--field --raw-field"):
        name, _, value = given.partition("=")
        if name in kinds:
            from_file = value.startswith("@") and given in found.values("--field")
            text = _file_text(value[1:], context) if from_file else value
            parts.setdefault(kinds[name], []).append(text)
    return parts
