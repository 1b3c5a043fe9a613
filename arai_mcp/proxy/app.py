"""The proxy as an ASGI application: one request, from the agent's bytes to the log's entry."""

from __future__ import annotations

import asyncio
from contextlib import AbstractAsyncContextManager

from starlette.requests import ClientDisconnect
from starlette.types import Receive, Scope, Send

from arai_mcp.model.display import one_line
from arai_mcp.model.errors import AraiError
from arai_mcp.proxy import routing
from arai_mcp.proxy.client import Client, RequestError
from arai_mcp.proxy.continuity import Continuity
from arai_mcp.proxy.gate import RuleGate
from arai_mcp.proxy.payloads import dumps
from arai_mcp.proxy.prompts import ModelRequest, estimate_tokens
from arai_mcp.proxy.replies import Reply, copy_reply
from arai_mcp.proxy.upstream import Answer, UpstreamError, Upstreams, passed_on
from arai_mcp.proxy.wires import chat
from arai_mcp.proxy.wires.protocol import Wire
from arai_mcp.services.exchange_calls import CallJudge
from arai_mcp.services.exchanges import Caller, ExchangeService, Outcome, Turn

HUNG_UP = 499  # the status that is logged for a client that left before it had one


class Proxy:
    def __init__(self, exchanges: ExchangeService, upstream: str | None) -> None:
        self.exchanges, self.upstream = exchanges, upstream
        self.upstreams = Upstreams()
        self.calls = CallJudge(exchanges)
        self.continuity = Continuity()

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        await _Visit(self, Client(scope, receive, send)).serve()


class _Visit:
    def __init__(self, proxy: Proxy, client: Client) -> None:
        self._proxy, self._client = proxy, client
        scope = client.request.scope
        self._method, self._path = scope["method"], routing.plain_path(scope["path"])
        self._judged = routing.wire_at(self._path) if self._method == "POST" else None
        query = scope["query_string"].decode("latin-1")
        self._wire = self._judged or routing.wire_by_marks(self._path, query, client.headers)
        self._agent = routing.agent_of(client.headers)
        self._turn: Turn | None = None
        self._request: ModelRequest | None = None
        self._gate: RuleGate | None = None
        self._reply: Reply | None = None

    async def serve(self) -> None:
        outcome: Outcome = "passed"
        fault = ""
        try:
            self._client.check_caller()
            body = await self._client.body()
            async with self._client.attending():
                await (self._judge(self._judged, body) if self._judged else self._pass(body))
        except ClientDisconnect:
            outcome = "cancelled"
        except asyncio.CancelledError:
            await self._record("cancelled", "")
            raise
        except RequestError as error:
            outcome = "invalid" if error.status != 403 else "refused"
            await self._fail(routing.status_for(self._agent, error.status), str(error))
        except UpstreamError as error:
            outcome, fault = await self._lose_upstream(error)
        except Exception as error:  # Whatever went wrong, nothing unjudged may pass.
            cause = str(error) if isinstance(error, AraiError) else type(error).__name__
            outcome, fault = "invalid", f"Arai could not judge this exchange: {cause}"
            self._proxy.exchanges.warn(fault)
            await self._fail(500, fault)
        await asyncio.sleep(0)  # uvloop sends the reply only once this task lets go.
        await self._record(outcome, fault)

    async def _pass(self, body: bytes) -> None:
        silence = await self._proxy.exchanges.silence_secs()
        async with self._open(body, silence) as response:
            await copy_reply(response, self._client)

    async def _judge(self, wire: Wire, raw: bytes) -> None:
        proxy, generates = self._proxy, wire.generates(self._path)
        request = self._request = ModelRequest(wire, self._client.decoded(raw))
        turn = self._turn = await proxy.exchanges.begin(self._caller(wire, request))
        await proxy.calls.finished(turn, ((r.key, r.outcome) for r in request.prompt.results))
        estimate = self._estimate(turn, request) if turn.rules.needs_estimate else 0
        exchange = request.exchange(estimate, turn.admission.tokens)
        if not generates:  # It spends no tokens and sets no parameters, but its text still leaves.
            exchange.request_tokens, exchange.session_tokens, exchange.params = 0, 0, {}
        if refusal := turn.admission.refusal or await turn.check_request(exchange):
            raise RequestError(403, refusal)
        turn.note("request", request.rewrite(turn.review))
        if generates:
            request.patch(turn.review.patches)
            request.changed |= proxy.continuity.answer_withheld_calls(request.body)
            self._gate = RuleGate(turn, proxy.calls)
            self._reply = Reply(self._client, wire, turn, self._gate)
        body = dumps(request.body) if request.changed else raw
        async with self._open(body, turn.limits.silence_secs) as response:
            if self._reply is None:
                await copy_reply(response, self._client)
            else:
                streams = bool(request.body.get("stream")) or "alt=sse" in self._client.target
                await self._reply.carry(response, asked_to_stream=streams)

    def _caller(self, wire: Wire, request: ModelRequest) -> Caller:
        self._agent = routing.agent_of(self._client.headers, request.body)
        session = (
            routing.named_session(self._client.headers, request.prompt)
            or self._proxy.continuity.session_of(request.body)
            or routing.session_by_opening(self._agent, request.prompt)
        )
        model = routing.model_of(self._path, request.body)
        return Caller(agent=self._agent, session=session, api=wire.NAME, model=model)

    def _estimate(self, turn: Turn, request: ModelRequest) -> int:
        return request.estimate(self._proxy.continuity.cached_tokens(turn.caller.session))

    def _open(self, body: bytes, silence: float) -> AbstractAsyncContextManager[Answer]:
        url = routing.destination(self._proxy.upstream, self._wire, self._client.target)
        if url is None:
            raise RequestError(404, "Arai cannot tell which provider this is for. Use --upstream.")
        without = []
        if self._request and self._request.changed:
            without.append(b"content-encoding")
        if self._reply:
            without.append(b"accept-encoding")
        headers = passed_on(self._client.request.scope["headers"], without)
        if self._reply:
            headers.append((b"accept-encoding", b"identity"))
        return self._proxy.upstreams.open(self._method, url, headers, body, silence)

    async def _lose_upstream(self, error: UpstreamError) -> tuple[Outcome, str]:
        if self._client.status and self._reply and self._reply.filter.ending == "complete":
            await self._client.end()  # The connection broke after the reply's last event.
            return "passed", ""
        await self._fail(error.status, str(error))
        return "failed", str(error)

    async def _fail(self, status: int, message: str) -> None:
        """A reply that is passed through has no way to say so, and is left unfinished."""
        if not self._client.status:
            await self._client.respond_error(self._wire or chat, status, message)
        elif self._reply:
            await self._client.end(self._reply.filter.error_event(status, message))

    async def _record(self, outcome: Outcome, fault: str) -> None:
        turn, status = self._turn, self._client.status or HUNG_UP
        facts = {"path": one_line(self._path), "error": fault}
        if turn is None:
            await self._proxy.exchanges.record(Caller(agent=self._agent), outcome, status, **facts)
            return
        # Agents hang up as soon as they have read the last event.
        read_to_end = self._reply is not None and self._reply.filter.ending == "complete"
        if turn.outcome == "passed" and not (outcome == "cancelled" and read_to_end):
            turn.outcome = outcome
        if self._reply:
            self._proxy.continuity.note(turn.caller.session, self._reply.filter)
        counts = self._judged is not None and self._judged.generates(self._path)
        await turn.finish(status, self._tokens(turn), counts=counts, **facts)

    def _tokens(self, turn: Turn) -> int:
        if not (self._reply and self._reply.begun and self._gate and self._request):
            return 0
        usage, output = self._reply.filter.usage, estimate_tokens(self._gate.characters)
        if usage is None:
            return self._estimate(turn, self._request) + output
        cut_short = self._gate.stopped or turn.outcome in ("failed", "cancelled")
        return usage.spent + (output if cut_short else 0)
