"""Where a prompt goes."""

from __future__ import annotations

import ipaddress
from typing import Literal, Protocol, TypeAlias

from arai_mcp.model.errors import AraiError
from arai_mcp.settings import Settings

Locality: TypeAlias = Literal["local", "REMOTE", "unknown"]
TIMEOUT_SECS = 300


class Model(Protocol):
    @property
    def name(self) -> str:
        """What its conditions are marked with."""

    @property
    def destination(self) -> str:
        """Where the prompt goes, without any credential."""

    @property
    def locality(self) -> Locality: ...

    async def ask(self, prompt: str) -> str: ...


def configured(settings: Settings, key: str) -> str:
    value = settings.config("enrich").get(key, "")
    if not isinstance(value, str):
        raise AraiError(f"{settings.config_file}: [enrich] {key} must be a string")
    return value.strip()


def is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host.lower() == "localhost"


def is_ollama_cloud(model: str) -> bool:
    """Ollama passes these on to its own servers, even when it runs on this machine."""
    return model.endswith(("-cloud", ":cloud"))
