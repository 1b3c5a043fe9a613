"""Which API a request speaks, whose it is, and where it goes."""

from __future__ import annotations

import hashlib
import posixpath
import re
from collections.abc import Mapping
from typing import TypeAlias
from urllib.parse import urlsplit

from arai_mcp.model.display import one_line
from arai_mcp.model.errors import AraiError
from arai_mcp.proxy.payloads import mappings, string
from arai_mcp.proxy.texts import texts_of
from arai_mcp.proxy.wires import anthropic, chat, gemini, responses
from arai_mcp.proxy.wires.protocol import Prompt, Wire

Headers: TypeAlias = Mapping[str, str]

WIRES: tuple[Wire, ...] = (anthropic, chat, responses, gemini)
_SESSION_HEADERS = ("x-arai-session", "x-claude-code-session-id", "session-id", "session_id")
# What each agent's User-Agent holds, to the name that its hooks go by.
_AGENT_MARKS = {
    "claude-cli": "claude",
    "codex": "codex",
    "geminicli": "gemini",
    "copilot": "copilot",
    "cline": "cline",
}
# These send the User-Agent of a library, and are known by how their system prompts start.
_OPENINGS = {"You are the GitHub Copilot CLI": "copilot", "You are Cline": "cline"}


def plain_path(path: str) -> str:
    """As a lenient server would read it, so that no spelling of a path escapes the rules."""
    return posixpath.normpath("/" + path.lstrip("/"))


def wire_at(path: str) -> Wire | None:
    return next((w for w in WIRES if w.generates(path) or w.carries_prompt(path)), None)


def wire_by_marks(path: str, query: str, headers: Headers) -> Wire | None:
    """Whose API any other path belongs to. With no sign, a key might go to the wrong provider."""
    bearer = headers.get("authorization", "").removeprefix("Bearer ")
    if "anthropic-version" in headers or "x-api-key" in headers or bearer.startswith("sk-ant-"):
        return anthropic
    if any(name.startswith("x-goog-") for name in headers) or "&key=" in f"&{query}":
        return gemini
    if path.startswith(("/v1beta/", "/v1alpha/", "/upload/")):
        return gemini
    if path.startswith("/api/") or agent_of(headers) == "claude":
        return anthropic
    return chat if bearer and path.startswith("/v1/") else None


def checked_upstream(url: str) -> str:
    try:
        parts = urlsplit(url)
        plain = not (parts.query or parts.fragment or parts.username or parts.port == 0)
    except ValueError as error:
        raise AraiError(f"--upstream is not a URL: {error}") from error
    if not (plain and parts.scheme in ("http", "https") and parts.hostname and url.isascii()):
        raise AraiError("--upstream must be an http or https URL with no password or query")
    return url.rstrip("/")


def destination(upstream: str | None, wire: Wire | None, target: str) -> str | None:
    """`target` is the path and query as they came."""
    if upstream is None:
        return wire.PROVIDER + target if wire else None
    # Providers give their base URLs with the version, which the agent sends too.
    versioned = re.search(r"/v\d\w*(/openai)?$", urlsplit(upstream).path)
    return upstream + (re.sub(r"^/v1(beta)?(?=/)", "", target) if versioned else target)


def agent_of(headers: Headers, body: Mapping[str, object] | None = None) -> str:
    if named := headers.get("x-arai-agent"):
        return one_line(named, 60)
    product = headers.get("user-agent", "").lower()
    if known := next((name for mark, name in _AGENT_MARKS.items() if mark in product), ""):
        return known
    body = body or {}
    first = next(iter(mappings(body.get("messages"))), {})
    system = string(body.get("instructions") or first.get("content"))
    if known := next((name for mark, name in _OPENINGS.items() if system.startswith(mark)), ""):
        return known
    return one_line(re.split("[/ ]", product)[0], 60).removeprefix("async") or "unknown"


def status_for(agent: str, status: int) -> int:
    """Codex retries a 403, and Copilot calls it a bad key and hides the reason."""
    return 400 if status == 403 and agent in ("codex", "copilot") else status


def named_session(headers: Headers, prompt: Prompt) -> str:
    return one_line(next(filter(None, map(headers.get, _SESSION_HEADERS)), prompt.session))


def session_by_opening(agent: str, prompt: Prompt) -> str:
    opening = "\n".join(texts_of(prompt.opening)).encode(errors="replace")
    return f"{agent}-{hashlib.sha256(opening).hexdigest()[:12]}"


def model_of(path: str, body: Mapping[str, object]) -> str:
    named = body.get("model") or (":" in path and path.rpartition("/")[2].partition(":")[0])
    return one_line(named, 100) if isinstance(named, str) else ""
