"""Carries a model's reply to the agent, through the rules."""

from __future__ import annotations

from collections.abc import AsyncGenerator, AsyncIterator
from contextlib import aclosing

import httpx

from arai_mcp.model.action import Exchange
from arai_mcp.model.errors import AraiError
from arai_mcp.proxy.client import Client, RequestError
from arai_mcp.proxy.gate import RuleGate, Transcript
from arai_mcp.proxy.payloads import Json, dumps, loads, mappings
from arai_mcp.proxy.sse import SseEvent, SseReader, encode_event
from arai_mcp.proxy.upstream import UpstreamError, passed_on
from arai_mcp.proxy.wires.protocol import Wire
from arai_mcp.services.exchanges import Turn

MAX_REPLY_BYTES = 64 << 20  # of a reply that has to be held whole
_BUSY = (429, 529)
_DECODED = ("identity", "gzip", "deflate", "zstd")
_OF_THE_BYTES = (b"content-length", b"content-encoding")


async def copy_reply(response: httpx.Response, client: Client) -> None:
    await client.start(response.status_code, passed_on(response.headers.raw))
    async for chunk in response.aiter_raw():
        await client.write(chunk)
    await client.end()


class Reply:
    def __init__(self, client: Client, wire: Wire, turn: Turn, gate: RuleGate) -> None:
        self._client, self._wire, self._turn, self._gate = client, wire, turn, gate
        self.filter = wire.reply_filter(gate)
        self.begun = False  # the model has accepted the request, so it costs tokens

    async def carry(self, response: httpx.Response, *, asked_to_stream: bool) -> None:
        if not response.is_success:
            self._turn.outcome = "busy" if response.status_code in _BUSY else "failed"
            body = await _joined(response.aiter_raw())
            headers = passed_on(response.headers.raw, _OF_THE_BYTES[:1])
            await self._client.respond(response.status_code, headers, body)
            return
        self.begun = True
        if response.headers.get("content-encoding", "identity").lower() not in _DECODED:
            raise _unreadable("it is compressed in a way that was not asked for")
        kind = response.headers.get("content-type", "").lower()
        if "event-stream" in kind or (asked_to_stream and "json" not in kind):
            await self._stream(response)
        else:
            await self._whole(response)
        if self.filter.ending in ("failed", "busy") and self._turn.outcome == "passed":
            self._turn.outcome = self.filter.ending

    async def _whole(self, response: httpx.Response) -> None:
        raw = await _joined(response.aiter_bytes())
        try:
            body = loads(raw)
        except ValueError:
            body = None
        if isinstance(body, dict):
            await self._check_whole(body)
            raw = dumps(body) if await self.filter.whole(body) else raw
        elif isinstance(body, list):
            raw = await self._listed(mappings(body)) or raw
        else:
            raise _unreadable("it is not JSON")
        headers = passed_on(response.headers.raw, _OF_THE_BYTES)
        await self._client.respond(response.status_code, headers, raw)

    async def _listed(self, chunks: list[Json]) -> bytes:
        """Without `alt=sse`, Gemini streams a JSON array. Returns nothing if it is unchanged."""
        await self._check_whole(self._wire.assemble(chunks))
        given, sent = b"".join(map(encode_event, chunks)), []
        for event in SseReader().feed(given):
            if not self._gate.stopped:
                sent.append(await self.filter.feed(event))
        if b"".join(sent) == given:
            return b""
        return dumps([event.data for event in SseReader().feed(b"".join(sent))])

    async def _check_whole(self, body: Json) -> None:
        if self._turn.review.on_whole_reply:
            transcript = Transcript()
            await (reader := self._wire.reply_filter(transcript)).whole(body)
            self.filter.usage = reader.usage
            exchange = Exchange(side="reply", text="".join(transcript.pieces), body=body)
            if reason := await self._turn.check_reply(exchange):
                raise RequestError(403, reason)

    async def _stream(self, response: httpx.Response) -> None:
        chunks = response.aiter_bytes()
        if self._turn.review.on_whole_reply:
            whole = await _joined(chunks)
            data = [event.data async for event in _events(_once(whole)) if event.data]
            await self._check_whole(self._wire.assemble(data))
            chunks = _once(whole)
        client = self._client
        await client.start(response.status_code, passed_on(response.headers.raw, _OF_THE_BYTES))
        async with client.kept_alive(self._wire.KEEP_ALIVE), aclosing(_events(chunks)) as events:
            async for event in events:
                await client.write(await self.filter.feed(event))
                if self._gate.stopped:
                    break
        if not self.filter.ending:
            raise UpstreamError(
                502, "Arai lost the upstream: its reply was cut off before the end."
            )
        await client.end()


async def _events(chunks: AsyncIterator[bytes]) -> AsyncGenerator[SseEvent, None]:
    reader = SseReader()
    try:
        async for chunk in chunks:
            for event in reader.feed(chunk):
                yield event
        for event in reader.close():
            yield event
    except AraiError as error:
        raise _unreadable(str(error)) from error


async def _once(data: bytes) -> AsyncIterator[bytes]:
    yield data


async def _joined(chunks: AsyncIterator[bytes]) -> bytes:
    parts, size = [], 0
    async for chunk in chunks:
        parts.append(chunk)
        if (size := size + len(chunk)) > MAX_REPLY_BYTES:
            raise _unreadable(f"it is over the limit of {MAX_REPLY_BYTES >> 20} MiB")
    return b"".join(parts)


def _unreadable(cause: str) -> UpstreamError:
    return UpstreamError(502, f"Arai cannot judge the upstream's reply: {cause}.")
