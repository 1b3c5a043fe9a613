"""A model behind a shell command: the prompt on stdin, the reply on stdout."""

from __future__ import annotations

import contextlib
import os
import re
import shlex
import signal
import tempfile
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

import anyio
import anyio.abc

from arai_mcp.encoding import decode
from arai_mcp.model.display import one_line
from arai_mcp.model.errors import AraiError
from arai_mcp.settings import Settings
from arai_mcp.sources.enrichment.answers import MAX_REPLY_BYTES
from arai_mcp.sources.enrichment.destination import (
    TIMEOUT_SECS,
    Locality,
    configured,
    is_ollama_cloud,
)

_LOCAL_PROGRAMS = ("ollama", "llama-cli", "llamafile")
_REMOTE_PROGRAMS = ("claude", "codex", "gemini", "copilot", "cursor-agent", "openai")
_RELATIVE_FILE = re.compile(r"(?<!\S)[\w.-]*[./][\w./-]+(?!\S)")
_ASSIGNMENT = re.compile(r"\w+=")


@dataclass(frozen=True)
class CommandModel:
    command: str
    name: str
    locality: Locality
    timeout_secs: float = TIMEOUT_SECS

    @classmethod
    def configured(cls, settings: Settings, env: Mapping[str, str]) -> CommandModel:
        command = env.get("ARAI_LLM_CMD", "").strip() or configured(settings, "llm_command")
        try:
            words = [word for word in shlex.split(command) if not _ASSIGNMENT.match(word)]
        except ValueError as error:
            raise AraiError(f"ARAI_LLM_CMD cannot be read: {error}") from error
        if not words:
            raise AraiError("set ARAI_LLM_CMD, or llm_command under [enrich] in config.toml")
        program = Path(words[0]).stem
        return cls(command, program, _locality(program, command, env))

    @property
    def destination(self) -> str:
        return f"the command `{self.name}`"

    async def ask(self, prompt: str) -> str:
        with tempfile.TemporaryDirectory(prefix="arai-", ignore_cleanup_errors=True) as name:
            folder = Path(name)
            (folder / "prompt").write_bytes(prompt.encode(errors="replace"))
            code = await self._run(folder)
            if code:
                said = one_line(_read(folder / "errors")[-1000:] or _read(folder / "reply"))
                raise AraiError(f"`{self.name}` exited with code {code}: {said}")
            return _read(folder / "reply")

    async def _run(self, folder: Path) -> int:
        # An agent started in the project would read its instruction files, `(noenrich)` and all.
        (empty := folder / "empty").mkdir()
        with (
            (folder / "prompt").open("rb") as prompt,
            (folder / "reply").open("wb") as reply,
            (folder / "errors").open("wb") as errors,
        ):
            process = await anyio.open_process(
                _RELATIVE_FILE.sub(_made_absolute, self.command),
                stdin=prompt,
                stdout=reply,
                stderr=errors,
                cwd=empty,
                start_new_session=True,
            )
        async with process:
            try:
                with anyio.move_on_after(self.timeout_secs):
                    return await process.wait()
                raise AraiError(f"`{self.name}` gave no reply in {self.timeout_secs:g} s")
            finally:
                if process.returncode is None:
                    _kill(process)


def _kill(process: anyio.abc.Process) -> None:
    with contextlib.suppress(ProcessLookupError):
        if hasattr(os, "killpg"):
            os.killpg(process.pid, signal.SIGKILL)
        else:
            process.kill()


def _locality(program: str, command: str, env: Mapping[str, str]) -> Locality:
    if program in _REMOTE_PROGRAMS or any(map(is_ollama_cloud, command.split())):
        return "REMOTE"
    may_go_elsewhere = "OLLAMA_HOST" in env or re.search("[|;&$`]|OLLAMA_HOST", command)
    return "local" if program in _LOCAL_PROGRAMS and not may_go_elsewhere else "unknown"


def _made_absolute(word: re.Match[str]) -> str:
    return shlex.quote(os.path.abspath(word[0])) if os.path.isfile(word[0]) else word[0]


def _read(path: Path) -> str:
    with path.open("rb") as file:
        return decode(file.read(MAX_REPLY_BYTES))
