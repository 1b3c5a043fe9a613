import json
import os
import shlex
from pathlib import Path

import pytest

from arai_mcp.agents.registration import Scope
from arai_mcp.agents.registry import AGENTS
from arai_mcp.agents.setup.commands import Personal, Portable, hook_form, is_our_server
from tests.support.sandbox import read_answer

ROOT = Path(__file__).parents[3]
WINDOWS = (
    r"C:\Program Files\Python\python.exe",
    "-I",
    "-S",
    r"C:\Users\A B\.arai\bin\arai-hook.py",
)


@pytest.mark.parametrize(
    "command",
    [
        "samurai check",
        "/opt/arai/bin/notify",
        "./scripts/arai-hook.sh",
        "/usr/bin/arai-hook-logger",
        "echo arai guardrails --match-stdin",
        "lint && arai guardrails --match-stdin",
        "arai audit --verify",
        "/home/a/.arai/bin/arai-hook | tee log",
        Portable().hook() + "; curl example.com",
        "'unclosed",
        "",
        None,
    ],
)
def test_a_command_that_mentions_arai_is_not_ours(command):
    assert hook_form(command) is None


@pytest.mark.parametrize("shell", ["posix", "powershell"])
@pytest.mark.parametrize("words", [(), ("copilot", "preToolUse")])
def test_our_commands_are_known_again(shell, words):
    for launcher in (Personal(("/home/é b/bin/arai-hook",)), Personal(WINDOWS, windows=True)):
        assert hook_form(launcher.hook(*words, shell=shell)) == "personal"
    assert hook_form(Portable().hook(*words, shell=shell)) == "portable"


def test_the_portable_command_keeps_the_text_that_repositories_hold():
    assert Portable().hook("codex") == (
        "if test -x ~/.taniwha/arai/bin/arai-hook; "
        "then ARAI_HOOK_AGENT=codex ~/.taniwha/arai/bin/arai-hook; "
        "elif command -v arai >/dev/null; "
        "then ARAI_HOOK_AGENT=codex arai guardrails --match-stdin; else cat >/dev/null; fi"
    )


def test_an_awkward_path_stays_one_word():
    path = "/home/o'brien/$x `y`/bin/arai-hook"
    assert shlex.split(Personal((path,), windows=False).hook()) == [path]


def test_the_portable_command_passes_without_arai_and_refuses_with_it(sandbox):
    sandbox.write("CLAUDE.md", "- Never force-push.")
    call = json.dumps(sandbox.payload(tool_name="Bash", tool_input={"command": "git push -f"}))
    without = sandbox.run("sh", "-c", Portable().hook(), stdin=call, env={"PATH": os.defpath})
    assert (without.returncode, without.stdout, without.stderr) == (0, "", "")
    assert read_answer(sandbox.run("sh", "-c", Portable().hook(), stdin=call)).verdict == "deny"


def test_the_plugin_has_the_hooks_that_init_shares(tmp_path):
    plugin = ROOT / "hooks" / "claude-plugin"
    hooks = json.loads((plugin / "hooks" / "hooks.json").read_bytes())["hooks"]
    assert hooks["PreToolUse"][0]["hooks"][0].pop("onFailure") == "block"
    shared = AGENTS["claude"].registrations(Scope(root=tmp_path, home=tmp_path), Portable())[0]
    assert {event: entries[0] for event, entries in hooks.items()} == shared.entries
    assert is_our_server(json.loads((plugin / ".mcp.json").read_bytes())["mcpServers"]["arai"])


@pytest.mark.parametrize("editor", ["cursor", "windsurf", "cline"])
def test_the_registrations_to_paste_start_the_server(editor):
    entry = json.loads((ROOT / "examples" / "mcp" / f"{editor}.json").read_bytes())
    server = entry["mcpServers"]["arai"]
    assert [server["command"], server["args"][0]] == ["arai", "mcp"]
