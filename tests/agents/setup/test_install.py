"""`arai init`."""

import json
import os
import tomllib

import pytest

from arai_mcp.agents.registry import AGENTS
from arai_mcp.agents.setup import changes, jsonc
from arai_mcp.agents.setup.commands import Portable, hook_form
from tests.support.agents import snapshot

LOCAL, SHARED = ".claude/settings.local.json", ".claude/settings.json"
EVERY_AGENT = [word for name in AGENTS for word in ("--agent", name)]
ORIGINAL = {"type": "command", "command": "arai guardrails --match-stdin", "timeout": 3}
STRANGER = {"type": "command", "command": "/opt/samurai/check --like arai"}


def settings(sandbox, name=LOCAL):
    return jsonc.loads((sandbox.root / name).read_text())


def handlers(sandbox, name=LOCAL, event="PreToolUse"):
    return [each for entry in settings(sandbox, name)["hooks"][event] for each in entry["hooks"]]


def test_with_no_agent_and_no_rules_it_sets_up_claude_out_of_gits_sight(sandbox, arai):
    told = arai("init").out
    [handler] = handlers(sandbox)
    assert handler["command"].split()[-1].startswith(str(sandbox.state))
    assert (handler["type"], handler["onFailure"]) == ("command", "block")
    assert "onFailure" not in handlers(sandbox, event="Stop")[0]
    assert os.path.isabs(settings(sandbox, ".mcp.json")["mcpServers"]["arai"]["command"])
    assert sandbox.git("status", "--porcelain") == ""
    assert "No rules yet" in told


def test_it_ends_with_the_summary_and_the_hook_refuses(sandbox, arai):
    sandbox.write("CLAUDE.md", "- Never force-push.")
    told = arai("init", "--agent", "claude", "--agent", "codex").out
    assert told.index("/hooks") < told.index("Blocked: 1")
    assert sandbox.bash("git push -f").verdict == "deny"


def test_it_sets_up_the_agents_that_it_finds_but_stays_in_the_project(sandbox, arai):
    (sandbox.home / ".codex").mkdir()
    (sandbox.home / "programs" / "gemini").touch(0o755)
    sandbox.write(".clinerules", "Be kind.")
    outside = {name for name in snapshot(sandbox.home) if not name.startswith("repo")}
    report = arai("init", "--json").json
    assert report["agents"] == ["cline", "codex", "gemini"]
    assert "arai init --agent cline" in report["notes"][0]
    assert os.access(sandbox.root / ".cline/hooks/PreToolUse", os.X_OK)
    assert {name for name in snapshot(sandbox.home) if not name.startswith("repo")} == outside


def test_a_dry_run_writes_nothing(sandbox, arai):
    before = snapshot(sandbox.home)
    assert "create    .cursor/hooks.json" in arai("init", *EVERY_AGENT, "--dry-run").out
    assert snapshot(sandbox.home) == before
    assert not sandbox.state.exists()


def test_an_unknown_agent_is_a_usage_error(arai):
    assert "windsurf" in arai("init", "--agent", "vim", code=2).err


def test_shared_files_hold_no_path_of_this_users(sandbox, arai):
    arai("init", *EVERY_AGENT)
    arai("init", *EVERY_AGENT, "--shared")
    sandbox.git("add", "-A")
    tracked = sandbox.git("ls-files").split()
    assert {SHARED, ".mcp.json", ".github/hooks/arai.json", ".codex/config.toml"} <= set(tracked)
    assert LOCAL not in tracked
    for name in tracked:
        text = (sandbox.root / name).read_text()
        assert not [word for word in (str(sandbox.home), "onFailure", "failClosed") if word in text]
        assert '"/' not in text


@pytest.mark.parametrize("standing", ["tracked", "not yet added", "unignored", "behind a link"])
def test_a_file_that_git_has_or_would_take_gets_the_portable_form(standing, sandbox, arai):
    name = "team.json" if standing == "behind a link" else ".codex/hooks.json"
    if standing == "unignored":
        sandbox.write(".gitignore", "!.codex/*\n")
    else:
        sandbox.write(name, "{}")
    if standing == "behind a link":
        (sandbox.root / ".codex").mkdir()
        (sandbox.root / ".codex/hooks.json").symlink_to("../team.json")
    if standing in ("tracked", "behind a link"):
        sandbox.git("add", name)
    arai("init", "--agent", "codex")
    assert handlers(sandbox, name)[0]["command"] == Portable().hook("codex")
    assert name in sandbox.git("status", "--porcelain", "-uall")


def test_user_settings_in_a_dotfiles_repository_get_the_portable_form(sandbox, arai):
    sandbox.write("dotfiles/claude.json", "{}")
    sandbox.git("add", "-A")
    (sandbox.home / ".claude").mkdir()
    (sandbox.home / SHARED).symlink_to(sandbox.root / "dotfiles/claude.json")
    arai("init", "--user", "--agent", "claude")
    assert handlers(sandbox, "dotfiles/claude.json")[0]["command"] == Portable().hook()


def test_a_link_out_of_the_project_is_followed_only_when_asked(sandbox, arai):
    (elsewhere := sandbox.home / "elsewhere").mkdir()
    (sandbox.root / ".claude").symlink_to(elsewhere)
    assert "leads outside the project" in arai("init", code=1).err
    assert not list(elsewhere.iterdir())
    arai("init", "--agent", "claude")
    assert (elsewhere / "settings.local.json").exists()


@pytest.mark.parametrize("tracked", [False, True])
def test_the_originals_entries_are_taken_over(tracked, sandbox, arai):
    theirs = {"PreToolUse": [{"matcher": "", "hooks": [ORIGINAL, STRANGER]}]}
    theirs["PermissionDenied"] = [{"matcher": "", "hooks": [ORIGINAL]}]
    for name in (SHARED, ".grok/hooks/arai.json"):
        sandbox.write(name, json.dumps({"hooks": theirs}))
    if tracked:
        sandbox.git("add", SHARED)
    arai("init")
    forms = [hook_form(each["command"]) for each in handlers(sandbox, SHARED)]
    assert forms == ([None, "portable"] if tracked else [None])
    assert "PermissionDenied" not in settings(sandbox, SHARED)["hooks"]
    assert ORIGINAL not in handlers(sandbox, ".grok/hooks/arai.json")
    assert hook_form(handlers(sandbox)[0]["command"]) == "personal"


def test_an_outdated_entry_is_replaced_where_it_stands(sandbox, arai):
    old = {"type": "command", "command": "/gone/bin/arai-hook"}
    sandbox.write(
        LOCAL, json.dumps({"hooks": {"PreToolUse": [{"hooks": [old]}, {"hooks": [STRANGER]}]}})
    )
    arai("init")
    ours, theirs = handlers(sandbox)
    assert str(sandbox.state) in ours["command"]
    assert theirs == STRANGER


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-32", "cp1252"])
def test_comments_and_line_ends_survive_in_any_encoding(encoding, sandbox, arai):
    gemini = '{\r\n\t// café\r\n\t"theme": "dark" /* mine */\r\n}\r\n'
    codex = '# café\r\nmodel = "m"  # mine\r\n\r\n[mcp_servers.db]\r\ncommand = "db"\r\n'
    files = [sandbox.write(".gemini/settings.json", gemini.encode(encoding))]
    files.append(sandbox.write(".codex/config.toml", codex.encode(encoding)))
    before = snapshot(sandbox.root)
    arai("init")
    texts = [
        file.read_bytes().decode("cp1252" if encoding == "cp1252" else "utf-8") for file in files
    ]
    assert texts[0].startswith('{\r\n\t// café\r\n\t"theme": "dark", /* mine */\r\n\t"hooks"')
    assert jsonc.loads(texts[0])["hooks"]["BeforeTool"][0]["hooks"][0]["timeout"] == 30_000
    assert texts[1].startswith(codex)
    assert list(tomllib.loads(texts[1])["mcp_servers"]) == ["db", "arai"]
    assert not [text for text in texts if "\n" in text.replace("\r\n", "")]
    arai("deinit")
    assert snapshot(sandbox.root) == before


def test_comments_that_the_agent_cannot_read_are_kept_with_a_warning(sandbox, arai):
    file = sandbox.write(LOCAL, "// mine\n{}")
    assert "has comments; its agent skips it" in arai("init").err
    assert file.read_text().startswith("// mine\n")


@pytest.mark.parametrize(
    ("name", "text"),
    [
        (LOCAL, "{not json"),
        (LOCAL, '{"a": 1,}'),
        (LOCAL, "[]"),
        (LOCAL, '{"hooks": []}'),
        (LOCAL, '{"hooks": {"Stop": {}}}'),
        (".mcp.json", '{"mcpServers": 5}'),
        (".codex/config.toml", "model = "),
        (".codex/config.toml", "mcp_servers = 5"),
        (".cursor", "a file"),
    ],
)
def test_one_bad_file_leaves_every_file_untouched(name, text, sandbox, arai):
    sandbox.write(name, text)
    before = snapshot(sandbox.home)
    [line] = arai("init", *EVERY_AGENT, code=1).err.splitlines()
    assert name in line
    assert snapshot(sandbox.home) == before


def test_a_failed_write_is_rolled_back(sandbox, arai, monkeypatch):
    write = changes.write_atomically

    def full_disk(path, *rest):
        if path.name == ".mcp.json":
            raise OSError(28, "No space left on device")
        write(path, *rest)

    monkeypatch.setattr(changes, "write_atomically", full_disk)
    before = snapshot(sandbox.home)
    assert "No space left" in arai("init", code=1).err
    assert snapshot(sandbox.home) == before


def test_another_tools_cline_hook_keeps_its_place(sandbox, arai):
    theirs = sandbox.write(".clinerules/hooks/PreToolUse", "#!/bin/sh\nexit 0\n")
    arai("init")
    assert theirs.read_text() == "#!/bin/sh\nexit 0\n"
    assert "arai-hook" in (sandbox.root / ".cline/hooks/PreToolUse").read_text()


def test_the_users_own_server_entry_is_kept(sandbox, arai):
    entry = {"type": "http", "url": "http://127.0.0.1:8000/mcp"}
    sandbox.write(".mcp.json", json.dumps({"mcpServers": {"arai": entry}}))
    arai("init")
    assert settings(sandbox, ".mcp.json")["mcpServers"]["arai"] == entry


def test_the_server_is_told_of_a_state_directory_that_is_not_the_usual(sandbox, arai, monkeypatch):
    monkeypatch.setenv("ARAI_BASE_DIR", str(sandbox.home / "state"))
    arai("init", "--agent", "codex")
    config = sandbox.root / ".codex/config.toml"
    assert tomllib.loads(config.read_text())["mcp_servers"]["arai"]["env"] == {
        "ARAI_BASE_DIR": str(sandbox.home / "state")
    }
    monkeypatch.delenv("ARAI_BASE_DIR")
    arai("init", "--agent", "codex")
    assert "env" not in tomllib.loads(config.read_text())["mcp_servers"]["arai"]
