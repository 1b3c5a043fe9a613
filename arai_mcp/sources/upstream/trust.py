"""The list of URLs that the user trusts, in the original's file and format."""

from __future__ import annotations

import tomllib
from pathlib import Path
from typing import Any

from arai_mcp.files import private_folder, read_text, write_atomically
from arai_mcp.model.errors import AraiError
from arai_mcp.settings import Settings

_LOCK_WAIT_SECS = 10


def trust_file(settings: Settings) -> Path:
    return settings.state / "trusted_extends.toml"


def trusted_urls(settings: Settings) -> list[str]:
    path = trust_file(settings)
    try:
        entries = tomllib.loads(_text(path)).get("trusted", [])
    except (OSError, tomllib.TOMLDecodeError) as error:
        raise AraiError(f"{path}: {error}") from error
    if not isinstance(entries, list) or not all(isinstance(_url(e), str) for e in entries):
        raise AraiError(f"{path}: `trusted` must be a list of URLs")
    return list(dict.fromkeys(map(_url, entries)))


def set_trust(settings: Settings, url: str, *, trusted: bool) -> bool:
    """Whether the list changed. Comments and the original's other keys are kept."""
    import tomlkit
    from filelock import FileLock

    path = trust_file(settings)
    with FileLock(private_folder(settings.state) / "trust.lock", timeout=_LOCK_WAIT_SECS):
        if (url in trusted_urls(settings)) == trusted:
            return False
        document = tomlkit.parse(_text(path))
        entries = document.setdefault("trusted", tomlkit.array().multiline(True))
        if trusted:
            entries.append({"url": url} if entries.is_aot() else url)
        else:
            for index in reversed([i for i, entry in enumerate(entries) if _url(entry) == url]):
                del entries[index]
        write_atomically(path, tomlkit.dumps(document), mode=0o600)
    return True


def _text(path: Path) -> str:
    return read_text(path) if path.exists() else ""


def _url(entry: Any) -> Any:
    return entry.get("url") if isinstance(entry, dict) else entry
