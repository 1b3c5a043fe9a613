"""Carries a model's reply to the agent, through the rules."""

from __future__ import annotations

from collections.abc import AsyncGenerator, AsyncIterator
from contextlib import aclosing

from arai_mcp.model.action import Exchange
from arai_mcp.model.errors import AraiError
from arai_mcp.proxy.client import Client, RequestError
from arai_mcp.proxy.gate import RuleGate, Transcript
from arai_mcp.proxy.payloads import Json, dumps, loads, mappings
from arai_mcp.proxy.sse import SseEvent, SseReader, encode_event
from arai_mcp.proxy.upstream import Answer, UpstreamError
from arai_mcp.proxy.wires.protocol import Wire
from arai_mcp.services.exchanges import Turn

MAX_REPLY_BYTES = 64 << 20  # of a reply that has to be held whole
_BUSY = (429, 529)
_OF_THE_BYTES = (b"content-length", b"content-encoding")


async def copy_reply(response: Answer, client: Client) -> None:
    await client.start(response.status, response.headers)
    async for chunk in response.raw():
        await client.write(chunk)
    await client.end()


class Reply:
    def __init__(self, client: Client, wire: Wire, turn: Turn, gate: RuleGate) -> None:
        self._client, self._wire, self._turn, self._gate = client, wire, turn, gate
        self.filter = wire.reply_filter(gate)
        self.begun = False  # the model has accepted the request, so it costs tokens

    async def carry(self, response: Answer, *, asked_to_stream: bool) -> None:
        if response.status >= 300:
            self._turn.outcome = "busy" if response.status in _BUSY else "failed"
            body = await _joined(response.raw())
            headers = response.headers_without(b"content-length")
            await self._client.respond(response.status, headers, body)
            return
        self.begun = True
        kind = response.header(b"content-type")
        if "event-stream" in kind or (asked_to_stream and "json" not in kind):
            await self._stream(response)
        else:
            await self._whole(response)
        if self.filter.ending in ("failed", "busy") and self._turn.outcome == "passed":
            self._turn.outcome = self.filter.ending

    async def _whole(self, response: Answer) -> None:
        raw = await _joined(response.decoded())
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
        headers = response.headers_without(*_OF_THE_BYTES)
        await self._client.respond(response.status, headers, raw)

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

    async def _stream(self, response: Answer) -> None:
        chunks = response.decoded()
        if self._turn.review.on_whole_reply:
            whole = await _joined(chunks)
            data = [event.data async for event in _events(_once(whole)) if event.data]
            await self._check_whole(self._wire.assemble(data))
            chunks = _once(whole)
        client = self._client
        await client.start(response.status, response.headers_without(*_OF_THE_BYTES))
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
