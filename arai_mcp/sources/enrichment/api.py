"""A model behind an OpenAI-compatible chat completions endpoint."""

from __future__ import annotations

import json
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import anyio
import httpx

from arai_mcp.model.display import one_line
from arai_mcp.model.errors import AraiError
from arai_mcp.settings import Settings
from arai_mcp.sources.enrichment.answers import MAX_REPLY_BYTES
from arai_mcp.sources.enrichment.destination import (
    TIMEOUT_SECS,
    Locality,
    configured,
    is_loopback,
    is_ollama_cloud,
)

ATTEMPTS = 5
_BUSY = (httpx.codes.TOO_MANY_REQUESTS, httpx.codes.SERVICE_UNAVAILABLE)
_LONGEST_WAIT_SECS = 60
_OLLAMA_PORT = 11434
_DETECT_SECS = 2
_ENDPOINT = "/chat/completions"
_UNREADABLE = (ValueError, LookupError, TypeError, RecursionError)


@dataclass(frozen=True)
class ApiModel:
    url: httpx.URL
    model: str
    key: str = field(default="", repr=False)

    @classmethod
    async def configured(cls, settings: Settings, env: Mapping[str, str]) -> ApiModel:
        url = env.get("ARAI_API_URL", "").strip() or configured(settings, "api_url")
        model = env.get("ARAI_API_MODEL", "").strip() or configured(settings, "model")
        if not url:
            return await _detect_ollama(env.get("OLLAMA_HOST", "").strip() or "127.0.0.1", model)
        key = env.get("ARAI_API_KEY") or env.get(configured(settings, "api_key_env"), "")
        if not (key.isascii() and key.strip().isprintable()):
            raise AraiError("the API key holds a character that cannot go in a header")
        base = _parse(url, "ARAI_API_URL")
        path = (base.path.rstrip("/") or "/v1").removesuffix(_ENDPOINT) + _ENDPOINT
        return cls(base.copy_with(path=path), model, key.strip())

    @property
    def name(self) -> str:
        return self.model or self.url.host

    @property
    def destination(self) -> str:
        where = f"{self.url.scheme}://{self.url.netloc.decode()}{self.url.path}"
        return f"{self.model} at {where}" if self.model else where

    @property
    def locality(self) -> Locality:
        is_here = is_loopback(self.url.host) and not is_ollama_cloud(self.model)
        return "local" if is_here else "REMOTE"

    async def ask(self, prompt: str) -> str:
        request: dict[str, Any] = {"messages": [{"role": "user", "content": prompt}]}
        if self.model:
            request["model"] = self.model
        for attempt in range(1, ATTEMPTS + 1):
            reply, body = await self._post(request)
            if reply.status_code not in _BUSY or attempt == ATTEMPTS:
                break
            await anyio.sleep(_wait_secs(reply, attempt))
        said = body.replace(self.key, "[key]") if self.key else body
        if not reply.is_success:
            raise AraiError(f"{self.destination} answered {reply.status_code}: {one_line(said)}")
        try:
            return str(json.loads(body)["choices"][0]["message"]["content"])
        except _UNREADABLE as error:
            raise AraiError(f"the reply is not a chat completion: {one_line(said)}") from error

    async def _post(self, request: dict[str, Any]) -> tuple[httpx.Response, str]:
        headers = {"Authorization": f"Bearer {self.key}"} if self.key else {}
        body = bytearray()
        try:
            with anyio.fail_after(TIMEOUT_SECS):
                async with (
                    _client(self.url, TIMEOUT_SECS) as client,
                    client.stream("POST", self.url, json=request, headers=headers) as reply,
                ):
                    async for chunk in reply.aiter_bytes():
                        body += chunk
                        if len(body) > MAX_REPLY_BYTES:
                            raise AraiError(f"the reply is over {MAX_REPLY_BYTES:,} bytes")
        except (httpx.HTTPError, TimeoutError) as error:
            cause = str(error) or type(error).__name__
            raise AraiError(f"no reply from {self.destination}: {cause}") from error
        return reply, body.decode(errors="replace")


async def _detect_ollama(host: str, model: str) -> ApiModel:
    base = _parse(host if "://" in host else f"http://{host}", "OLLAMA_HOST")
    if "://" not in host and base.port is None:
        base = base.copy_with(port=_OLLAMA_PORT)
    try:
        async with _client(base, _DETECT_SECS) as client:
            reply = await client.get(base.copy_with(path="/api/tags"))
        names = [str(entry["name"]) for entry in reply.json()["models"]]
    except (httpx.HTTPError, *_UNREADABLE) as error:
        cure = "set ARAI_API_URL, or api_url under [enrich] in config.toml"
        raise AraiError(f"no Ollama answers at {base.netloc.decode()}; {cure}") from error
    chatting = [name for name in names if "embed" not in name and not is_ollama_cloud(name)]
    if not model and not chatting:
        raise AraiError("Ollama has no local chat model; pull one, or set ARAI_API_MODEL")
    return ApiModel(base.copy_with(path=f"/v1{_ENDPOINT}"), model or chatting[0])


def _parse(url: str, setting: str) -> httpx.URL:
    try:
        parsed = httpx.URL(url)
    except httpx.InvalidURL as error:
        raise AraiError(f"{setting} is not a URL: {error}") from error
    if parsed.scheme not in ("http", "https") or not parsed.host:
        raise AraiError(f"{setting} must start with http:// or https://")
    return parsed


def _client(url: httpx.URL, timeout_secs: float) -> httpx.AsyncClient:
    # What is announced as local must not leave through a proxy from the environment.
    return httpx.AsyncClient(timeout=timeout_secs, trust_env=not is_loopback(url.host))


def _wait_secs(reply: httpx.Response, attempt: int) -> float:
    try:
        asked = float(reply.headers["Retry-After"])
    except (KeyError, ValueError):
        asked = 2.0 ** (attempt - 1)
    return min(asked, _LONGEST_WAIT_SECS) if asked >= 0 else 1
