"""Rules that are added by hand or over MCP, and their caps."""

from __future__ import annotations

import hashlib
from datetime import UTC, datetime

from arai_mcp.model.errors import AraiError
from arai_mcp.model.rule import Origin, Source
from arai_mcp.store.state import Guard

MAX_RULE_BYTES = 1024
MAX_REASON_BYTES = 4096
MAX_MCP_RULES = 1000


def new_guard(text: str, origin: Origin, reason: str) -> Guard:
    _check_size("rule", text, MAX_RULE_BYTES)
    _check_size("reason", reason, MAX_REASON_BYTES)
    if not text.strip():
        raise AraiError("the rule is empty")
    digest = hashlib.sha256(text.encode()).hexdigest()[:8]
    source = f"manual://arai-{'mcp' if origin == 'mcp' else 'add'}/{digest}"
    return Guard(source, origin, text, reason, datetime.now(UTC).strftime("%Y-%m-%dT%H:%M:%SZ"))


def source_of(guard: Guard) -> Source:
    confidence = 0.9 if guard.origin == "mcp" else 0.95
    return Source(path=guard.source, name=guard.source, origin=guard.origin, confidence=confidence)


def _check_size(name: str, text: str, cap: int) -> None:
    try:
        size = len(text.encode())
    except UnicodeEncodeError as error:
        raise AraiError(f"the {name} is not valid Unicode; nothing was stored") from error
    if size > cap:
        raise AraiError(
            f"the {name} has {size} bytes, over the cap of {cap} bytes ({cap // 1024} KiB); "
            "nothing was stored"
        )
