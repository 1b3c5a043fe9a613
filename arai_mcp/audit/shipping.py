"""Sends a collector what it has not had yet, then the signed head."""

from __future__ import annotations

import hashlib
import os
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any
from urllib.parse import unquote

import httpx
import msgspec

from arai_mcp.audit import otlp
from arai_mcp.audit.layout import Layout, LogFolder, owner_only_folder
from arai_mcp.audit.lines import last_entry, lines_from
from arai_mcp.audit.signing import read_head
from arai_mcp.files import write_atomically
from arai_mcp.model.errors import AraiError

MAX_BATCH_ENTRIES = 500
MAX_BATCH_BYTES = 1024 * 1024
_LOOPBACK = ("localhost", "127.0.0.1", "::1")


@dataclass(frozen=True)
class Shipment:
    project_slug: str
    url: str
    entries: int
    head: str | None  # the last hash that the head which was sent vouches for


class Cursor(msgspec.Struct, frozen=True):
    """How far one collector has got. It moves only when the collector has said yes."""

    day: str = ""
    offset: int = 0
    hash: str | None = None


async def ship(layout: Layout, address: str, config: Mapping[str, Any]) -> Shipment:
    url = _endpoint(address)
    shown = str(url.copy_with(userinfo=b"", query=None))
    name = hashlib.sha256(str(url.copy_with(userinfo=b"")).encode()).hexdigest()[:16]
    cursors, sent = _read_cursors(layout), 0
    head = read_head(layout.log.head)  # first, so that it vouches for nothing that is not sent
    local = url.host in _LOOPBACK
    async with httpx.AsyncClient(
        headers=_headers(url, config), timeout=otlp.TIMEOUT_SECS, trust_env=not local
    ) as client:
        collector = otlp.Collector(client, url, layout.slug)
        try:
            for lines, cursor in _batches(layout.log, cursors.get(name, Cursor())):
                await collector.send([otlp.record("arai.entry", cursor.day, ln) for ln in lines])
                sent += len(lines)
                cursors[name] = cursor
                owner_only_folder(layout.signer)
                write_atomically(layout.shipped, msgspec.json.encode(cursors), 0o600)
            if head:
                text = msgspec.json.encode(head)
                await collector.send([otlp.record("arai.head", head.day, text)])
        except AraiError as error:
            raise AraiError(
                f"cannot ship to {shown}: {error}. {sent:,} sent so far; "
                "nothing is lost, and the next run resumes there"
            ) from error
    return Shipment(layout.slug, shown, sent, head.hash if head else None)


def _endpoint(address: str) -> httpx.URL:
    try:
        url = httpx.URL(address)
    except (httpx.InvalidURL, UnicodeError) as error:
        raise AraiError(f"the collector's URL is not valid: {error}") from error
    if url.scheme not in ("http", "https") or not url.host or (url.port or 0) > 65535:
        raise AraiError("give the collector's OTLP/HTTP URL, such as http://localhost:4318")
    return url.copy_with(path="/v1/logs") if url.path == "/" else url


def _headers(url: httpx.URL, config: Mapping[str, Any]) -> dict[bytes, bytes]:
    listed = os.environ.get("OTEL_EXPORTER_OTLP_LOGS_HEADERS") or os.environ.get(
        "OTEL_EXPORTER_OTLP_HEADERS", ""
    )
    pairs = (pair.partition("=") for pair in listed.split(",") if "=" in pair)
    headers = {unquote(name).strip(): unquote(value).strip() for name, _, value in pairs}
    if variable := config.get("bearer_env"):
        if not (token := os.environ.get(str(variable), "").strip()):
            raise AraiError(f"[ship] bearer_env names {variable}, which is not set")
        headers["Authorization"] = f"Bearer {token}"
    if (headers or url.userinfo) and url.scheme == "http" and url.host not in _LOOPBACK:
        raise AraiError(f"credentials would go to {url.host} in the clear; use an https URL")
    return {os.fsencode(name): os.fsencode(value) for name, value in headers.items()}


def _read_cursors(layout: Layout) -> dict[str, Cursor]:
    try:
        return msgspec.json.decode(layout.shipped.read_bytes(), type=dict[str, Cursor])
    except (FileNotFoundError, msgspec.DecodeError):
        return {}  # sending an entry twice is better than never


def _batches(log: LogFolder, cursor: Cursor) -> Iterator[tuple[list[bytes], Cursor]]:
    for day in log.days():
        if day < cursor.day:
            continue
        path, offset = log.day(day), cursor.offset if day == cursor.day else 0
        if offset and (
            offset > path.stat().st_size or last_entry(path, offset).get("hash") != cursor.hash
        ):
            offset = 0  # the day was rewritten, and the collector should have both versions
        for lines in _grouped(lines_from(path, offset)):
            offset += sum(map(len, lines))
            last_hash = last_entry(path, offset).get("hash")
            yield lines, Cursor(day, offset, last_hash if isinstance(last_hash, str) else None)


def _grouped(lines: Iterator[bytes]) -> Iterator[list[bytes]]:
    group: list[bytes] = []
    size = 0
    for line in lines:
        group.append(line)
        size += len(line)
        if len(group) == MAX_BATCH_ENTRIES or size >= MAX_BATCH_BYTES:
            yield group
            group, size = [], 0
    if group:
        yield group
