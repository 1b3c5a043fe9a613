"""`arai deinit`."""

import json
import shutil

import pytest

from arai_mcp.agents.registry import AGENTS
from tests.support.agents import snapshot
from tests.support.sandbox import Sandbox

LOCAL = ".claude/settings.local.json"
EVERY_AGENT = [word for name in AGENTS for word in ("--agent", name)]
THEIRS = {"hooks": [{"type": "command", "command": "notify --from arai"}]}


@pytest.mark.parametrize("flags", [[], ["--shared"], ["--user"]])
def test_init_twice_and_deinit_leave_every_byte_as_it_was(flags, sandbox, arai):
    sandbox.write(LOCAL, '{"hooks":{"PreToolUse":[]},   "model":"\\u00e9"}')
    sandbox.write(".git/info/exclude", "*.log")
    before = snapshot(sandbox.home)
    arai("init", *EVERY_AGENT, *flags)
    installed = snapshot(sandbox.home)
    again = arai("init", *EVERY_AGENT, *flags, "--json").json
    assert {file["action"] for file in again["files"]} == {"unchanged"}
    scope = [flag for flag in flags if flag == "--user"]
    arai("deinit", *scope, "--dry-run")
    assert snapshot(sandbox.home) == installed != before
    arai("deinit", *scope)
    assert snapshot(sandbox.home) == before
    assert arai("deinit", *scope).out == "Nothing to undo.\n"


@pytest.mark.parametrize("init_again", [False, True])
def test_what_others_added_since_is_kept(init_again, sandbox, arai):
    arai("init")
    file = sandbox.root / LOCAL
    settings = json.loads(file.read_bytes()) | {"model": "m"}
    settings["hooks"]["PreToolUse"].append(THEIRS)
    file.write_text(json.dumps(settings))
    if init_again:
        arai("init")
    arai("deinit")
    assert json.loads(file.read_bytes()) == {"hooks": {"PreToolUse": [THEIRS]}, "model": "m"}
    assert not (sandbox.root / ".mcp.json").exists()


def test_a_toml_table_added_since_keeps_its_comment(sandbox, arai):
    file = sandbox.write(".codex/config.toml", '# mine\nmodel = "m"\n')
    arai("init")
    file.write_text(file.read_text() + "\n# also mine\n[features]\nweb = true\n")
    arai("deinit")
    assert file.read_text().split() == [
        "#",
        "mine",
        "model",
        "=",
        '"m"',
        "#",
        "also",
        "mine",
        "[features]",
        "web",
        "=",
        "true",
    ]


def test_a_file_stays_while_another_agent_or_project_uses_it(sandbox, arai, monkeypatch):
    clines = sandbox.home / ".cline/data/settings/cline_mcp_settings.json"
    arai("init", "--agent", "claude", "--agent", "copilot", "--agent", "cline")
    arai("deinit", "--agent", "copilot")
    assert (sandbox.root / ".mcp.json").exists()
    assert not (sandbox.root / ".github").exists()
    with monkeypatch.context() as elsewhere:
        elsewhere.chdir(Sandbox(sandbox.home, "other").root)
        arai("init", "--agent", "cline")
        arai("deinit")
    assert clines.exists()
    arai("deinit")
    assert not clines.exists()


def test_hooks_that_a_teammate_committed_go_only_when_asked_twice(sandbox, arai):
    arai("init", "--agent", "codex", "--shared")
    sandbox.git("add", "-A")
    shutil.rmtree(sandbox.state)
    committed = snapshot(sandbox.root)
    arai("init")
    assert "once more" in arai("deinit").out
    assert snapshot(sandbox.root) == committed
    arai("deinit")
    assert not (sandbox.root / ".codex/hooks.json").exists()


def test_it_works_after_the_state_directory_is_lost(sandbox, arai):
    sandbox.write(LOCAL, '{\n  "model": "m"\n}\n')
    before = snapshot(sandbox.root)
    arai("init")
    shutil.rmtree(sandbox.state)
    arai("deinit")
    assert snapshot(sandbox.root) == before


def test_a_worktree_keeps_the_exclusions_that_it_shares(sandbox, arai, monkeypatch):
    sandbox.git("commit", "-q", "--allow-empty", "-m", "Start")
    sandbox.git("worktree", "add", "-q", "../linked")
    arai("init")
    monkeypatch.chdir(sandbox.home / "linked")
    arai("init")
    assert sandbox.git("status", "--porcelain", cwd=sandbox.home / "linked") == ""
    arai("deinit")
    assert (sandbox.root / LOCAL).exists()
    assert sandbox.git("status", "--porcelain") == ""


def test_a_file_broken_since_is_left_for_the_user(sandbox, arai):
    arai("init")
    file = sandbox.root / LOCAL
    file.write_text(file.read_text()[:-5])
    broken = snapshot(sandbox.root)
    assert LOCAL in arai("deinit", code=1).err
    assert snapshot(sandbox.root) == broken


def test_a_file_that_init_would_no_longer_choose_is_undone_too(sandbox, arai):
    arai("init", "--agent", "windsurf")
    sandbox.write(".devin/hooks.json", "{}")
    arai("deinit")
    assert not (sandbox.root / ".windsurf").exists()


def test_in_a_project_it_says_that_the_users_own_hooks_stay(sandbox, arai):
    arai("init", "--user")
    assert "`arai deinit --user`" in arai("deinit").out
    assert (sandbox.home / ".claude/settings.json").exists()
