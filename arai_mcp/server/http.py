"""Serves streamable HTTP, to callers that name this machine and hold the token."""

from __future__ import annotations

import contextlib
import ipaddress
import socket
from collections.abc import Sequence
from typing import Any

import uvicorn
from mcp import types
from mcp.server import Server
from mcp.server.transport_security import TransportSecurityMiddleware, TransportSecuritySettings
from starlette.requests import ClientDisconnect, Request
from starlette.responses import JSONResponse, Response
from starlette.types import ASGIApp, Receive, Scope, Send

from arai_mcp.model.errors import AraiError
from arai_mcp.server.auth import TOKEN_VARIABLE, UNAUTHORIZED, is_token
from arai_mcp.server.limits import MAX_MESSAGE_BYTES

PATH = "/mcp"
_LOOPBACK_NAMES = ("127.0.0.1", "localhost", "::1")
_MAX_PING_BYTES = 4096
_SHUTDOWN_SECS = 2  # a client's event stream never ends by itself


def check_binding(address: str, token: str | None) -> None:
    if token is None and not ipaddress.ip_address(address).is_loopback:
        raise AraiError(f"{address} is beyond loopback; set {TOKEN_VARIABLE} to listen there")


def listen(host: str, port: int, token: str | None) -> socket.socket:
    try:
        found = socket.getaddrinfo(host, port, type=socket.SOCK_STREAM)
        family, _, _, _, address = min(found, key=lambda entry: entry[0] != socket.AF_INET)
        check_binding(str(address[0]), token)
        return socket.create_server(address, family=family)
    except (OSError, UnicodeError) as error:
        raise AraiError(f"cannot listen on {host}:{port}: {error}") from error


def url_of(listener: socket.socket) -> str:
    host, port = listener.getsockname()[:2]
    return f"http://{_as_in_url(host)}:{port}{PATH}"


def http_server(server: Server[Any], token: str | None, names: Sequence[str]) -> uvicorn.Server:
    """`names` are what clients may call this machine, besides its loopback names and addresses."""
    app = server.streamable_http_app(
        streamable_http_path=PATH,
        max_request_body_size=MAX_MESSAGE_BYTES,
        # `_Door` makes the same check, and makes it before the token's.
        transport_security=TransportSecuritySettings(enable_dns_rebinding_protection=False),
    )
    config = uvicorn.Config(
        _Door(app, token, names),
        ws="none",
        log_config=None,
        access_log=False,
        timeout_graceful_shutdown=_SHUTDOWN_SECS,
    )
    return uvicorn.Server(config)


class _Door:
    def __init__(self, app: ASGIApp, token: str | None, names: Sequence[str]) -> None:
        self._app, self._token, self._names = app, token, (*_LOOPBACK_NAMES, *names)

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        answer = await self._turn_away(Request(scope, receive)) if scope["type"] == "http" else None
        await (answer or self._app)(scope, receive, send)

    async def _turn_away(self, request: Request) -> Response | None:
        names = [_as_in_url(name) for name in (*self._names, request.scope["server"][0])]
        hosts = [*names, *(f"{name}:*" for name in names)]
        origins = [f"{scheme}://{host}" for scheme in ("http", "https") for host in hosts]
        own = TransportSecuritySettings(allowed_hosts=hosts, allowed_origins=origins)
        if foreign := await TransportSecurityMiddleware(own).validate_request(request):
            return foreign
        scheme, _, offered = request.headers.get("authorization", "").partition(" ")
        # Starlette reads header bytes as Latin-1.
        offered = offered.encode("latin-1").decode(errors="replace").strip()
        if self._token is None or (scheme.lower() == "bearer" and is_token(offered, self._token)):
            return None
        return await _answer_stranger(request)


async def _answer_stranger(request: Request) -> Response:
    message = await _small_request(request)
    reply = {"jsonrpc": "2.0", "id": message.id if message else None}
    if message and message.method == "ping":
        return JSONResponse(reply | {"result": {}})
    text = "unauthorized: send the token as Authorization: Bearer"
    error = {"error": {"code": UNAUTHORIZED, "message": text}}
    return JSONResponse(reply | error, status_code=401, headers={"WWW-Authenticate": "Bearer"})


async def _small_request(request: Request) -> types.JSONRPCRequest | None:
    with contextlib.suppress(KeyError, ValueError, ClientDisconnect):
        length = int(request.headers["content-length"])
        if length <= _MAX_PING_BYTES and "transfer-encoding" not in request.headers:
            return types.JSONRPCRequest.model_validate_json(await request.body())
    return None


def _as_in_url(host: str) -> str:
    return f"[{host}]" if host.count(":") > 1 and not host.startswith("[") else host
