"""The statements behind approvals. Each runs inside a caller's transaction."""

from __future__ import annotations

from dataclasses import astuple, fields, replace

from aiosqlite import Connection

from arai_mcp.model.approval import Approval

KEEP_SECONDS = 24 * 3600
_COLUMNS = [column.name for column in fields(Approval)]


async def save(db: Connection, approval: Approval, now: float) -> None:
    await db.execute("DELETE FROM approvals WHERE expires_at < ?", (now - KEEP_SECONDS,))
    marks = ", ".join("?" * len(_COLUMNS))
    await db.execute(
        f"INSERT OR REPLACE INTO approvals ({', '.join(_COLUMNS)}) VALUES ({marks})",
        astuple(approval),
    )


async def find(db: Connection, approval_id: str) -> Approval | None:
    return next(iter(await _select(db, "id = ?", approval_id)), None)


async def created_since(db: Connection, moment: float) -> list[Approval]:
    return await _select(db, "created_at >= ? OR state = 'pending'", moment)


async def spend(db: Connection, fingerprint: str, cwd: str, now: float) -> Approval | None:
    """Use up one approval of this call. One with no directory came from the proxy."""
    usable = "state = 'approved' AND fingerprint = ? AND cwd IN ('', ?) AND expires_at > ?"
    for approval in await _select(db, usable, fingerprint, cwd, now):
        await db.execute("UPDATE approvals SET state = 'used' WHERE id = ?", (approval.id,))
        return approval
    return None


async def _select(db: Connection, where: str, *params: object) -> list[Approval]:
    rows = await db.execute_fetchall(
        f"SELECT {', '.join(_COLUMNS)} FROM approvals WHERE {where} ORDER BY created_at", params
    )
    found = (Approval(**dict(zip(_COLUMNS, row, strict=True))) for row in rows)
    return [replace(approval, held=bool(approval.held)) for approval in found]
