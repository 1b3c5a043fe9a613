"""How an entry is spelled, dated and hashed. The formula is the original's, and never changes."""

from __future__ import annotations

import hashlib
import time
from typing import Any, TypeAlias

import msgspec

Entry: TypeAlias = dict[str, Any]

GENESIS = "0" * 64  # the `prev_hash` of each day's first entry

# The same bytes as `json.dumps` with sorted keys, no spaces and no ASCII escapes, but faster.
canonical = msgspec.json.Encoder(order="sorted").encode
_decode = msgspec.json.Decoder(dict[str, Any]).decode


def entry_hash(entry: Entry) -> str:
    """The hash of an entry that has its `prev_hash` and not yet its `hash`."""
    return hashlib.sha256(f"{entry['prev_hash']}|".encode() + canonical(entry)).hexdigest()


def parse(line: bytes) -> Entry | None:
    try:
        return _decode(line)
    except (msgspec.DecodeError, ValueError, RecursionError):
        return None


def timestamp(seconds: float) -> str:
    return time.strftime("%Y-%m-%dT%H:%M:%SZ", time.gmtime(max(seconds, 0)))


def day_of(stamp: str) -> str:
    """The name of the day file for a timestamp, such as 20260131."""
    return stamp[:10].replace("-", "")
