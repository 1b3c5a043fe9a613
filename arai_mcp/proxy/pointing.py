"""The settings that point each agent at the proxy."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import PurePath

# Each variable, with the path that its clients want after the proxy's URL, and who reads it.
_VARIABLES = {
    "ANTHROPIC_BASE_URL": ("", "Claude Code"),
    "GOOGLE_GEMINI_BASE_URL": ("", "Gemini CLI"),
    "COPILOT_PROVIDER_BASE_URL": ("/v1", "Copilot CLI"),
    "OPENAI_BASE_URL": ("/v1", "OpenAI clients"),
}


def variables(url: str) -> dict[str, str]:
    return {name: url + path for name, (path, _) in _VARIABLES.items()}


def instructions(url: str) -> dict[str, str]:
    return {who: f"export {name}={url}{path}" for name, (path, who) in _VARIABLES.items()} | {
        "Codex": f"codex -c openai_base_url={url}/v1",
        "Cline": f"cline auth -p openai-compatible -k KEY -m MODEL -b {url}/v1",
    }


def pointed_command(command: Sequence[str], url: str) -> list[str]:
    """Codex takes its address from its configuration."""
    program, *arguments = command
    if PurePath(program).stem.lower() == "codex":
        return [program, "-c", f"openai_base_url={url}/v1", *arguments]
    return list(command)
