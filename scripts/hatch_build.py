"""Puts the hook clients into the wheel, the native one only where it can be compiled."""

from __future__ import annotations

import os
import shlex
import subprocess
import sysconfig
import tempfile
from pathlib import Path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface


class NativeClientHook(BuildHookInterface):  # type: ignore[type-arg]
    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        hooks = Path(self.root, "hooks")
        if version == "editable":
            compile_client(hooks / "arai-hook.c", hooks / "arai-hook")
            return
        included = build_data["force_include"]
        for name in ("arai_hook.py", "arai_client.py"):
            included[str(hooks / name)] = f"arai_mcp/hooks/{name}"
        self._scratch = tempfile.TemporaryDirectory()
        binary = Path(self._scratch.name, "arai-hook")
        if compile_client(hooks / "arai-hook.c", binary):
            included[str(binary)] = "arai_mcp/hooks/arai-hook"
            platform = sysconfig.get_platform().replace("-", "_").replace(".", "_")
            build_data.update(pure_python=False, tag=f"py3-none-{platform}")


def compile_client(source: Path, binary: Path) -> bool:
    if os.name != "posix" or os.environ.get("ARAI_HOOK_CLIENT") == "python":
        return False
    compiler = shlex.split(os.environ.get("CC") or "cc")
    # A static program starts in about half the time, but not every system can link one.
    for linking in (["-static"], []):
        argv = [*compiler, "-O2", "-s", *linking, "-o", str(binary), str(source)]
        try:
            subprocess.run(argv, check=True, capture_output=True, timeout=120)
        except (OSError, subprocess.SubprocessError):
            continue
        return binary.is_file()
    return False
