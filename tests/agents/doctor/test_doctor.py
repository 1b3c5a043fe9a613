import json

import pytest

from arai_mcp.agents.registry import AGENTS
from arai_mcp.resident.rundir import VERSION
from tests.support.agents import trust_in_codex

LOCAL = ".claude/settings.local.json"


def faults(arai, code=1):
    findings = arai("doctor", "--json", code=code).json["findings"]
    found = [finding for finding in findings if finding["status"] == "fault"]
    assert all(finding["cure"] for finding in found)
    return "\n".join(f"{finding['detail']} -> {finding['cure']}" for finding in found)


def edit(path, change):
    settings = json.loads(path.read_bytes())
    change(settings)
    path.write_text(json.dumps(settings))


@pytest.fixture
def quick(monkeypatch):
    """Leaves out the test call, and so the service, where a test is about something else."""
    monkeypatch.setattr("arai_mcp.agents.doctor.probe.pre_tool_fault", lambda *given: "")


@pytest.mark.parametrize("flags", [[], ["--shared"]])
def test_every_agents_hook_is_run_and_leaves_no_trace(flags, sandbox, arai):
    arai("init", *(word for name in AGENTS for word in ("--agent", name)), *flags)
    report = arai("doctor", "--json").json
    tried = {each["subject"] for each in report["findings"] if "refuses a test" in each["detail"]}
    assert tried == set(AGENTS)
    assert report["last_calls"] == {}
    assert arai("audit", "--json").out == ""
    sandbox.bash("ls")
    assert "claude    last called at" in arai("doctor").out


def test_no_hook_at_all_is_a_fault(arai):
    assert faults(arai) == "no agent has Arai's hook here -> run `arai init`"


@pytest.mark.parametrize(
    ("script", "fault"),
    [
        ("exit 0", "let a forbidden call pass"),
        ("echo broken >&2; exit 2", "did not judge a call (exit 2): broken"),
        ("""echo '{"decision":"deny","reason":"arai-doctor-probe"}'""", "did not judge"),
    ],
)
def test_a_hook_that_answers_wrongly(script, fault, sandbox, arai):
    arai("init", "--shared")
    (sandbox.state / "bin" / "arai-hook").write_text(f"#!/bin/sh\n{script}\n")
    assert fault in faults(arai)


def test_a_command_that_arai_did_not_write_is_never_run(sandbox, arai):
    arai("init")
    planted = sandbox.write("bin/arai-hook", "#!/bin/sh\n: > ran\n")
    planted.chmod(0o755)
    edit(
        sandbox.root / LOCAL,
        lambda s: s["hooks"]["Stop"][0]["hooks"][0].update(command=str(planted)),
    )
    assert "is out of date" in faults(arai)
    assert not (sandbox.root / "ran").exists()


@pytest.mark.parametrize(
    ("change", "fault"),
    [
        (lambda s: s.clear(), "has lost Arai's hooks -> run `arai init --agent claude`"),
        (lambda s: s["hooks"].pop("Stop"), "has lost Arai's hooks for Stop"),
        (lambda s: s.update(disableAllHooks=True), "`disableAllHooks` is set"),
        (lambda s: s.update(env={"ARAI_DISABLED": "1"}), "ARAI_DISABLED is set"),
        (lambda s: s["hooks"]["PreToolUse"][0].update(matcher="Read"), "match 'Read'"),
        (
            lambda s: s["hooks"]["PreToolUse"][0]["hooks"][0].update(command="/gone/bin/arai-hook"),
            "starts /gone/bin/arai-hook, which is missing",
        ),
    ],
)
def test_settings_that_switch_the_guard_off(change, fault, sandbox, arai, quick):
    arai("init")
    edit(sandbox.root / LOCAL, change)
    assert fault in faults(arai)


@pytest.mark.parametrize(
    ("name", "change", "fault"),
    [
        (LOCAL, lambda text: "// mine\n" + text, "which has comments"),
        (LOCAL, lambda text: text[:-9], "mend the file"),
        (".mcp.json", lambda text: "{}", "has lost Arai's MCP server"),
        (".mcp.json", lambda text: text.replace('": "/', '": "/gone/'), "which is missing"),
    ],
)
def test_a_damaged_file(name, change, fault, sandbox, arai, quick):
    arai("init")
    sandbox.write(name, change((sandbox.root / name).read_text()))
    assert fault in faults(arai)


def test_personal_paths_that_were_forced_into_git(sandbox, arai, quick):
    arai("init")
    sandbox.git("add", "-f", LOCAL)
    assert "lock teammates out" in faults(arai)
    arai("init")
    assert faults(arai, code=0) == ""


@pytest.mark.parametrize("agent", ["claude", "codex", "cursor"])
def test_a_worktree_without_hooks(agent, sandbox, arai, quick, monkeypatch):
    arai("init", "--agent", agent)
    sandbox.git("commit", "-q", "--allow-empty", "-m", "Start")
    sandbox.git("worktree", "add", "-q", "../linked")
    told = f"the worktree {sandbox.home / 'linked'} has no hook"
    assert told in arai("doctor", code=0 if agent == "claude" else 1).out
    monkeypatch.chdir(sandbox.home / "linked")
    assert told in faults(arai)
    arai("init", "--agent", agent)
    assert faults(arai, code=0) == ""


def test_the_plugin_counts_as_a_hook(sandbox, arai):
    sandbox.write("../.claude/settings.json", '{"enabledPlugins": {"arai@arai": true}}')
    assert "the plugin is enabled" in arai("doctor").out


def test_a_hook_that_codex_has_not_been_told_to_trust(sandbox, arai, quick):
    (sandbox.home / ".codex").mkdir()
    arai("init")
    assert "not trusted" in faults(arai)
    config = trust_in_codex(sandbox)
    assert faults(arai, code=0) == ""
    arai("init", "--shared")
    assert "has changed since it was trusted" in faults(arai)
    config.write_text(config.read_text() + "enabled = false\n")
    assert "disabled" in faults(arai)


@pytest.mark.parametrize(
    ("agent", "name", "settings", "fault"),
    [
        ("gemini", ".gemini/settings.json", {"hooksConfig": {"enabled": False}}, "switched off"),
        ("gemini", ".gemini/settings.json", {"hooksConfig": {"disabled": ["arai"]}}, "disabled"),
        ("copilot", ".copilot/config.json", {"trustedFolders": []}, "does not trust"),
    ],
)
def test_other_agents_switches(agent, name, settings, fault, sandbox, arai, quick):
    sandbox.write(f"../{name}", json.dumps(settings))
    arai("init", "--agent", agent)
    assert fault in faults(arai)


def test_an_unwritable_log(sandbox, arai, quick):
    arai("init")
    (sandbox.state / "audit").write_text("in the way")
    assert "nothing can be recorded" in faults(arai)


def test_a_stale_service_and_a_switch_in_the_shell(sandbox, arai, quick, monkeypatch):
    arai("init")
    sandbox.bash("ls")
    (sandbox.state / "run" / VERSION).write_text("0.0.1")
    monkeypatch.setenv("ARAI_DENY_MODE", "off")
    found = faults(arai)
    assert "stale" in found
    assert "unset ARAI_DENY_MODE" in found
