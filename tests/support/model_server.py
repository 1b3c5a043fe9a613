"""A model provider on loopback, which plays scripted replies and records what it was sent."""

import asyncio
import contextlib
import json
from dataclasses import dataclass, field

from tests.support.model_replies import Says, frames, whole_bytes

CUT = "cut"  # as a step: drop the connection
HANG = "hang"  # as a step: send nothing more, until the caller leaves
PATHS = {
    "anthropic": "/v1/messages",
    "chat": "/v1/chat/completions",
    "responses": "/v1/responses",
    "gemini": "/v1beta/models/mock:generateContent",
}


@dataclass
class Raw:
    """Each step is bytes to send, an `asyncio.Event` to wait for, CUT or HANG."""

    steps: list
    status: int | None = 200  # None sends no head at all
    headers: dict = field(default_factory=lambda: {"content-type": "text/event-stream"})


@dataclass
class Received:
    method: str
    target: str
    headers: dict
    body: bytes

    @property
    def json(self):
        return json.loads(self.body)

    @property
    def api(self):
        path = self.target.partition("?")[0]
        known = (api for api, ending in PATHS.items() if path.endswith(ending))
        return next(known, "gemini" if path.endswith("enerateContent") else None)


class ModelServer:
    def __init__(self):
        self.script = []  # of Says or Raw; `Says()` answers once it is empty
        self.requests = []
        self.hanging, self.abandoned = asyncio.Event(), asyncio.Event()
        self._tasks = set()

    def choose(self, request):
        return self.script.pop(0) if self.script else Says()

    async def __aenter__(self):
        self._server = await asyncio.start_server(self._connection, "127.0.0.1", 0, backlog=1024)
        self.url = f"http://127.0.0.1:{self._server.sockets[0].getsockname()[1]}"
        return self

    async def __aexit__(self, *_):
        self._server.close()
        for task in self._tasks:
            task.cancel()
        await asyncio.gather(*self._tasks)

    async def _connection(self, reader, writer):
        self._tasks.add(asyncio.current_task())
        ended = (asyncio.IncompleteReadError, asyncio.CancelledError, ConnectionError)
        with contextlib.closing(writer), contextlib.suppress(*ended):
            while await self._answer(await self._read(reader), reader, writer):
                pass

    async def _read(self, reader):
        first, *lines = (await reader.readuntil(b"\r\n\r\n")).decode().strip().split("\r\n")
        headers = {name.lower(): value for name, _, value in (x.partition(": ") for x in lines)}
        body = await reader.readexactly(int(headers.get("content-length", 0)))
        self.requests.append(Received(*first.split()[:2], headers, body))
        return self.requests[-1]

    async def _answer(self, request, reader, writer):
        reply = self.choose(request)
        if isinstance(reply, Says):
            reply = _written(reply, request)
        if reply.status:
            fields = reply.headers | {"transfer-encoding": "chunked"}
            head = "".join(f"{name}: {value}\r\n" for name, value in fields.items())
            writer.write(f"HTTP/1.1 {reply.status} Mock\r\n{head}\r\n".encode())
        for step in reply.steps:
            if isinstance(step, bytes):
                writer.write(b"%x\r\n%s\r\n" % (len(step), step))
            elif isinstance(step, asyncio.Event):
                await step.wait()
            else:
                if step == HANG:
                    self.hanging.set()
                    await reader.read()
                    self.abandoned.set()
                return False
        writer.write(b"" if request.method == "HEAD" else b"0\r\n\r\n")
        return True


def _written(says, request):
    as_json = {"content-type": "application/json"}
    if request.api is None:
        return Raw([b'{"other": true}'][: request.method != "HEAD"], headers=as_json)
    if "alt=sse" in request.target or b'"stream":true' in request.body.replace(b" ", b""):
        return Raw(frames(request.api, says))
    return Raw([whole_bytes(request.api, says)], headers=as_json)
