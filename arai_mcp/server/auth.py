"""The shared token, and where each protocol carries it."""

from __future__ import annotations

import hashlib
import hmac

from mcp import types

TOKEN_VARIABLE = "ARAI_MCP_AUTH_TOKEN"
META_KEY = "arai/auth_token"
UNAUTHORIZED = -32001


def is_token(offered: object, token: str) -> bool:
    # Digests are compared so that the time taken does not give away the length either.
    return isinstance(offered, str) and hmac.compare_digest(_digest(offered), _digest(token))


def meta_of(request: types.JSONRPCRequest) -> dict[str, object]:
    meta = (request.params or {}).get("_meta")
    return meta if isinstance(meta, dict) else {}


def is_stateless(request: types.JSONRPCRequest) -> bool:
    return request.method != "initialize" and types.PROTOCOL_VERSION_META_KEY in meta_of(request)


class Gate:
    """Admits the requests of one stdio connection."""

    def __init__(self, token: str | None) -> None:
        self._token = token
        self._shook_hands = False

    def refusal(self, request: types.JSONRPCRequest) -> str | None:
        if self._token is None or request.method == "ping":
            return None
        if is_stateless(request):
            admitted = is_token(meta_of(request).get(META_KEY), self._token)
            return None if admitted else f'unauthorized: send the token as _meta["{META_KEY}"]'
        if request.method == "initialize":
            self._shook_hands = is_token((request.params or {}).get("auth_token"), self._token)
        if self._shook_hands:
            return None
        return "unauthorized: send the token as auth_token in the params of initialize"


def _digest(text: str) -> bytes:
    return hashlib.sha256(text.encode(errors="surrogatepass")).digest()
