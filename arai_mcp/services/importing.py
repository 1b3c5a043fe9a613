"""Takes over the manual rules, MCP rules, pins and disabled rules of the original Arai."""

from __future__ import annotations

import asyncio
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

from aiosqlite import Connection

from arai_mcp.model.rule import Rule
from arai_mcp.services import guards
from arai_mcp.services.active import reference
from arai_mcp.services.project_rules import ProjectRules
from arai_mcp.sources.compiling import compile_safely
from arai_mcp.store import rules as stored
from arai_mcp.store.original import OriginalRule, read_original
from arai_mcp.store.state import Guard

_DONE_KEY = "imported_original"
_REASON = "imported from the original Arai"


async def import_original(cached: ProjectRules) -> dict[str, int]:
    """`unmatched` counts the pins and disabled rules whose words are in no file any more."""
    counts = dict.fromkeys(("rules", "pins", "disabled", "unmatched"), 0)
    path = cached.store.folder / "arai.db"
    if not path.is_file():
        return counts
    active = await cached.everywhere(fresh=True)
    # Only once, so that a rule removed here does not come back with the next `init`.
    if _DONE_KEY in cached.reading.state.meta:
        return counts
    originals = await asyncio.to_thread(read_original, path)
    sharing = Counter(original.source for original in originals)

    async def copy(db: Connection) -> None:
        for original in originals:
            if original.is_stored:
                guard = _guard(original, keep_name=sharing[original.source] == 1)
                counts["rules"] += await stored.add_guard(db, guard)
                ours = list(compile_safely(guard.text, guards.source_of(guard)).rules)
            else:
                ours = _counterparts(original, active.rules)
            if original.pin and ours:
                await stored.set_pins(db, map(reference, ours), original.pin)
                counts["pins"] += 1
            if original.disabled and ours:
                await stored.set_disabled(db, map(reference, ours), disabled=True)
                counts["disabled"] += 1
            counts["unmatched"] += bool((original.pin or original.disabled) and not ours)
        await stored.set_meta(db, _DONE_KEY, "1")

    await cached.store.change(copy)
    cached.store_changed()
    return counts


def _guard(original: OriginalRule, *, keep_name: bool) -> Guard:
    guard = guards.new_guard("-", "mcp" if "arai-mcp" in original.source else "manual", _REASON)
    suffix = "" if keep_name else f"-{original.line or 1}-{len(original.object)}"
    return replace(guard, source=original.source + suffix, text=original.sentence)


def _counterparts(original: OriginalRule, rules: Sequence[Rule]) -> list[Rule]:
    """Our rules that hold the same words, from the same file where there are several."""
    wanted = _plain(original.object)
    found = [rule for rule in rules if wanted.strip() and wanted in _plain(rule.quote)]
    found = [rule for rule in found if original.source.endswith(rule.source.name)] or found
    found = [rule for rule in found if _plain(rule.quote).endswith(wanted)] or found
    return [rule for rule in found if rule.line == original.line] or found


def _plain(text: str) -> str:
    return " " + " ".join(re.findall(r"[\w-]+", text.lower())) + " "
