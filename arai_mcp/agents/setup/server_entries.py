"""Arai's entry in a JSON or TOML file of MCP servers. One that the user wrote is left alone."""

from __future__ import annotations

import re
import tomllib
from typing import Any

from arai_mcp.agents.registration import Server
from arai_mcp.agents.setup import jsonc
from arai_mcp.agents.setup.commands import is_our_server

NAME = "arai"


def find(text: str, server: Server) -> Any:
    if not _is_toml(server):
        return jsonc.members(text, server.table).get(NAME)
    table = tomllib.loads(text).get(server.table, {})
    if not isinstance(table, dict):
        raise ValueError(f"`{server.table}` must be a table")
    return table.get(NAME)


def install(text: str, server: Server) -> str:
    present = find(text, server)
    if present is not None and not is_our_server(present):
        return text
    wanted = _merged(present or {}, dict(server.entry))
    if wanted == present:
        return text
    if _is_toml(server):
        return _edit_toml(text, server.table, wanted)
    return jsonc.put(text, [server.table, NAME], wanted)


def remove(text: str, server: Server) -> str:
    if not is_our_server(find(text, server)):
        return text
    if _is_toml(server):
        return _edit_toml(text, server.table, None)
    return jsonc.prune(jsonc.delete(text, [server.table, NAME]), [server.table])


def _merged(present: dict[str, Any], entry: dict[str, Any]) -> dict[str, Any]:
    """Keep what the user added to the entry, but not a state directory that is no longer used."""
    theirs = present["env"] if isinstance(present.get("env"), dict) else {}
    env = {name: value for name, value in theirs.items() if name != "ARAI_BASE_DIR"}
    ours = {"command": entry["command"], "args": entry["args"], "env": env | entry.get("env", {})}
    merged = entry | present | ours
    if not merged["env"] and present.get("env") != {}:
        del merged["env"]
    return merged


def _is_toml(server: Server) -> bool:
    return server.path.suffix == ".toml"


def _edit_toml(text: str, table: str, entry: dict[str, Any] | None) -> str:
    import tomlkit
    from tomlkit.items import Comment, InlineTable, Table

    document = tomlkit.parse(text)
    servers = document.setdefault(table, tomlkit.table(is_super_table=True))
    trailing = ""
    if entry is None:
        # tomlkit counts the comments above the next table as part of this one.
        ours = servers[NAME]
        while isinstance(ours, Table) and ours and isinstance(list(ours.values())[-1], Table):
            ours = list(ours.values())[-1]
        body = ours.value.body if isinstance(ours, Table) else []
        trailing = "".join(item.as_string() for _, item in body if isinstance(item, Comment))
        del servers[NAME]
    elif NAME in servers:
        for key in set(servers[NAME]) - set(entry):
            del servers[NAME][key]
        servers[NAME].update({k: v for k, v in entry.items() if servers[NAME].get(k) != v})
    elif isinstance(servers, InlineTable):
        servers[NAME] = tomlkit.inline_table()
        servers[NAME].update(entry)
    else:
        servers[NAME] = entry
    edited = tomlkit.dumps(document)
    if entry is None:
        edited = _with_comments(edited, text, trailing)
    return re.sub(r"(?<!\r)\n", "\r\n", edited) if "\r\n" in text else edited


def _with_comments(edited: str, text: str, comments: str) -> str:
    """Put comments back where the removed table was."""
    pairs = zip(edited.splitlines(keepends=True), text.splitlines(keepends=True), strict=False)
    at = 0
    for now, then in pairs:
        if now != then:
            break
        at += len(now)
    return edited[:at] + comments + edited[at:]
