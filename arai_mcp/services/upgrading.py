"""Works out how this copy of Arai was installed, and how to do that again.

The source is the one that the installer recorded. Arai is on no package index, so its bare name
would fetch nothing, or a stranger's package.
"""

from __future__ import annotations

import hashlib
import json
import re
import site
import sys
from collections.abc import Sequence
from dataclasses import dataclass
from importlib import metadata, util
from pathlib import Path
from typing import Any, Literal
from urllib.parse import urlsplit
from urllib.request import url2pathname

from arai_mcp.model.errors import AraiError

NAME = "arai-mcp"
# A module that shows each extra to be installed.
_EXTRAS = {
    "tui": "textual",
    "rego": "regopy",
    "enrich": "onnxruntime",
    "otlp": "opentelemetry.proto",
}

Installer = Literal["pipx", "uv tool", "uv pip", "pip"]


@dataclass(frozen=True)
class Installation:
    installer: Installer
    source: str  # a URL
    extras: tuple[str, ...]
    editable: bool = False
    user: bool = False  # by `pip install --user`

    def commands(self, extras: Sequence[str] | None = None) -> list[list[str]]:
        """With None, the extras that are installed now are kept."""
        wanted = self.extras if extras is None else extras
        suffix = f"[{','.join(wanted)}]" if wanted else ""
        source = self.source
        if self.installer == "pip":  # Before version 24 it takes no git URL that lacks a host.
            source = source.replace("+file:///", "+file://localhost/")
        what = [f"{NAME}{suffix} @ {source}"]
        if self.editable:
            what = ["--editable", f"{_local_path(self.source)}{suffix}"]
        afresh = ["--reinstall-package", NAME, "--compile-bytecode"]
        pip = [sys.executable, "-m", "pip", "install", *(["--user"] if self.user else [])]
        return {
            "pipx": [["pipx", "install", "--force", *what]],
            "uv tool": [["uv", "tool", "install", "--force", *afresh, *what]],
            "uv pip": [["uv", "pip", "install", "--python", sys.executable, *afresh, *what]],
            # pip skips a version that it has, and would fetch every dependency again if forced.
            "pip": [[*pip, "--force-reinstall", "--no-deps", *what], [*pip, *what]],
        }[self.installer]


def this_installation() -> Installation:
    try:
        distribution = metadata.distribution(NAME)
        record = json.loads(distribution.read_text("direct_url.json") or "")
    except (metadata.PackageNotFoundError, ValueError) as error:
        raise AraiError(
            "the installer did not record where this Arai came from; "
            "install it again from its git URL, folder or wheel"
        ) from error
    source = source_of(record)
    if source.startswith("file:") and not _local_path(source).exists():
        raise AraiError(f"Arai came from {_local_path(source)}, which is no longer there")
    return Installation(
        installer=installer_of(Path(sys.prefix), distribution.read_text("INSTALLER") or ""),
        source=source,
        extras=tuple(extra for extra, module in _EXTRAS.items() if _importable(module)),
        editable=bool(record.get("dir_info", {}).get("editable")),
        user=Path(str(distribution.locate_file(""))).is_relative_to(site.getusersitepackages()),
    )


def source_of(record: dict[str, Any]) -> str:
    """From a `direct_url.json`. A branch is followed, and not the commit that it was then at."""
    url = str(record["url"])
    if control := record.get("vcs_info"):
        url = f"{control['vcs']}+{url}"
        url += f"@{control['requested_revision']}" if control.get("requested_revision") else ""
    elif "archive_info" in record and url.startswith("file:"):
        url = _newest_beside(_local_path(url)).as_uri()
    return url + (f"#subdirectory={record['subdirectory']}" if "subdirectory" in record else "")


def installer_of(prefix: Path, recorded: str) -> Installer:
    if (prefix / "pipx_metadata.json").exists():
        return "pipx"
    if (prefix / "uv-receipt.toml").exists():
        return "uv tool"
    return "uv pip" if recorded.strip() == "uv" else "pip"


def _newest_beside(wheel: Path) -> Path:
    """A later release has another file name. It is taken only as its checksums.txt lists it."""
    parts = re.fullmatch(r"arai_mcp-[\d.]+(-.+\.whl)", wheel.name)
    alike = list(wheel.parent.glob(f"arai_mcp-*{parts[1]}")) if parts else []
    newest = max(alike, key=_version_of, default=wheel)
    checksums = wheel.with_name("checksums.txt")
    if not checksums.exists() or not newest.exists():
        return wheel
    if hashlib.sha256(newest.read_bytes()).hexdigest().encode() not in checksums.read_bytes():
        raise AraiError(f"{newest} does not match {checksums}; nothing was installed")
    return newest


def _version_of(wheel: Path) -> list[int]:
    return [int(number) for number in re.findall(r"\d+", wheel.name.split("-")[1])]


def _local_path(url: str) -> Path:
    return Path(url2pathname(urlsplit(url).path))


def _importable(module: str) -> bool:
    try:
        return util.find_spec(module) is not None
    except ImportError:
        return False
