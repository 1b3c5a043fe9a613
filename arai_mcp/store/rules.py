"""The statements that change a project's stored rules. Each runs inside a caller's transaction."""

from __future__ import annotations

import json
from collections.abc import Iterable, Mapping
from dataclasses import astuple
from typing import Any

from aiosqlite import Connection

from arai_mcp.model.rule import Enrichment, Severity
from arai_mcp.store.state import Guard, RuleRef, enrichment_row


async def count_other_guards(db: Connection, guard: Guard) -> int:
    ((count,),) = await db.execute_fetchall(
        "SELECT count(*) FROM guards WHERE origin = ? AND source != ?", (guard.origin, guard.source)
    )
    return int(count)


async def add_guard(db: Connection, guard: Guard) -> bool:
    """Whether the guard is new."""
    cursor = await db.execute("INSERT OR IGNORE INTO guards VALUES (?, ?, ?, ?, ?)", astuple(guard))
    return cursor.rowcount > 0


async def remove_guard(db: Connection, source: str) -> None:
    for table in ("guards", "pins", "disabled"):
        await db.execute(f"DELETE FROM {table} WHERE source = ?", (source,))


async def set_pins(db: Connection, rules: Iterable[RuleRef], severity: Severity | None) -> None:
    if severity is None:
        await db.executemany("DELETE FROM pins WHERE source = ? AND words = ?", list(rules))
    else:
        rows = [(*rule, severity) for rule in rules]
        await db.executemany("INSERT OR REPLACE INTO pins VALUES (?, ?, ?)", rows)


async def set_disabled(db: Connection, rules: Iterable[RuleRef], *, disabled: bool) -> None:
    add = "INSERT OR IGNORE INTO disabled VALUES (?, ?)"
    drop = "DELETE FROM disabled WHERE source = ? AND words = ?"
    await db.executemany(add if disabled else drop, list(rules))


async def save_enrichments(db: Connection, enrichments: Iterable[Enrichment]) -> None:
    rows = [enrichment_row(enrichment) for enrichment in enrichments]
    await db.executemany("INSERT OR REPLACE INTO enrichments VALUES (?, ?, ?, ?, ?, ?, ?)", rows)


async def forget_enrichments(db: Connection, keys: Iterable[str]) -> None:
    await db.executemany("DELETE FROM enrichments WHERE words = ?", [(key,) for key in keys])


async def set_meta(db: Connection, key: str, value: str) -> None:
    await db.execute("INSERT OR REPLACE INTO meta VALUES (?, ?)", (key, value))


async def replace_scan(db: Connection, scan: Mapping[str, list[dict[str, Any]]]) -> None:
    await db.execute("DELETE FROM scans")
    rows = [(source, json.dumps(rules)) for source, rules in scan.items()]
    await db.executemany("INSERT INTO scans VALUES (?, ?)", rows)


async def last_scan(db: Connection) -> dict[str, list[dict[str, Any]]]:
    rows = await db.execute_fetchall("SELECT source, rules FROM scans")
    return {source: json.loads(rules) for source, rules in rows}
