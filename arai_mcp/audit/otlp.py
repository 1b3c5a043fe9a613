"""Speaks OTLP over HTTP, in protobuf, to an OpenTelemetry collector.

The SDK's exporter is not used because it hides a partial rejection, which would lose entries.
"""

from __future__ import annotations

import asyncio
import contextlib
import socket
import time
from collections.abc import Mapping, Sequence
from datetime import datetime

import httpx
from google.protobuf import json_format
from google.protobuf.message import DecodeError
from opentelemetry.proto.collector.logs.v1.logs_service_pb2 import (
    ExportLogsServiceRequest,
    ExportLogsServiceResponse,
)
from opentelemetry.proto.common.v1.common_pb2 import AnyValue, KeyValue
from opentelemetry.proto.logs.v1.logs_pb2 import (
    SEVERITY_NUMBER_INFO,
    SEVERITY_NUMBER_WARN,
    LogRecord,
)

from arai_mcp.audit.chain import parse
from arai_mcp.audit.masking import encodable
from arai_mcp.model.display import one_line
from arai_mcp.model.errors import AraiError
from arai_mcp.version import __version__

TIMEOUT_SECS = 20
ATTEMPTS = 3
MAX_PAUSE_SECS = 10
_PROTOBUF = "application/x-protobuf"
_RETRYABLE = (429, 502, 503, 504)
_INDEXED = ("event", "decision", "tool", "agent", "session", "hash")


def record(name: str, day: str, line: bytes) -> LogRecord:
    """The body is the line as stored, so the chain can be rebuilt and verified from a collector."""
    fields = parse(line) or {}
    attributes = {f"arai.{key}": str(fields[key]) for key in _INDEXED if fields.get(key)}
    denied = fields.get("decision") == "deny"
    found = LogRecord(
        observed_time_unix_nano=time.time_ns(),
        event_name=name,
        severity_number=SEVERITY_NUMBER_WARN if denied else SEVERITY_NUMBER_INFO,
        severity_text="WARN" if denied else "INFO",
        body=AnyValue(string_value=line.decode(errors="replace").strip()),
        attributes=_attributes({"event.name": name, "arai.day": day} | attributes),
    )
    with contextlib.suppress(ValueError):
        found.time_unix_nano = int(datetime.fromisoformat(str(fields.get("ts"))).timestamp() * 1e9)
    return found


class Collector:
    def __init__(self, client: httpx.AsyncClient, url: httpx.URL, slug: str) -> None:
        self._client, self._url = client, url
        self._resource = {
            "service.name": "arai",
            "service.version": __version__,
            "host.name": socket.gethostname(),
            "arai.project": encodable(slug),
        }

    async def send(self, records: Sequence[LogRecord]) -> None:
        """Returns only if the collector has taken every record."""
        request = ExportLogsServiceRequest()
        logs = request.resource_logs.add()
        logs.resource.attributes.extend(_attributes(self._resource))
        scope = logs.scope_logs.add(log_records=records)
        scope.scope.name = "arai.audit"
        _require_acceptance(await self._post(request.SerializeToString()))

    async def _post(self, body: bytes) -> httpx.Response:
        attempt = 1
        while True:
            try:
                response = await self._client.post(
                    self._url, content=body, headers={"Content-Type": _PROTOBUF}
                )
            except httpx.LocalProtocolError as error:  # whose text would quote the header
                raise AraiError("a header or token holds a character that HTTP forbids") from error
            except httpx.HTTPError as error:
                raise AraiError(str(error) or type(error).__name__) from error
            if response.status_code not in _RETRYABLE or attempt == ATTEMPTS:
                return response
            asked = response.headers.get("Retry-After", "")
            await asyncio.sleep(min(int(asked) if asked.isdecimal() else attempt, MAX_PAUSE_SECS))
            attempt += 1


def _require_acceptance(response: httpx.Response) -> None:
    if not response.is_success:
        raise AraiError(f"it answered {response.status_code} {response.reason_phrase}")
    try:
        if "json" in response.headers.get("Content-Type", "") and response.content:
            reply = json_format.Parse(response.content, ExportLogsServiceResponse())
        else:
            reply = ExportLogsServiceResponse.FromString(response.content)
    except (DecodeError, json_format.Error, ValueError) as error:
        raise AraiError("its answer is not OTLP, so it may not be a collector") from error
    if rejected := reply.partial_success.rejected_log_records:
        reason = one_line(reply.partial_success.error_message)
        raise AraiError(f"it rejected {rejected} of the records: {reason or 'no reason given'}")


def _attributes(values: Mapping[str, str]) -> list[KeyValue]:
    return [KeyValue(key=key, value=AnyValue(string_value=text)) for key, text in values.items()]
