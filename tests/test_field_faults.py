"""Faults that users of similar guards have reported. Each test is named for what must hold."""

import json
import re
import shutil
import sqlite3
import subprocess
import tempfile
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing
from pathlib import Path

import pytest
from filelock import FileLock

from arai_mcp.agents.registration import Scope
from arai_mcp.agents.registry import AGENTS
from arai_mcp.agents.setup.commands import Personal
from tests.support.agents import in_process, snapshot
from tests.support.sandbox import BIN, Sandbox, read_answer

RULES = """\
# Rules

- Ask before every push.
- Never run `git tag`.
- Never edit files in `gen/`.
- Never run `git reset --hard`.
- Never run `rm -rf`.
- Never use `git push --force`; use `--force-with-lease` instead.
- Use `make deploy`, not `helm upgrade`.
- Never commit directly to main.
- Never edit files in `généré/`.
- Avoid `git stash`.
"""
LOCAL = ".claude/settings.local.json"


@pytest.fixture(scope="module")
def guarded():
    """One project and one service for the tests that only send calls."""
    box = Sandbox(Path(tempfile.mkdtemp(prefix="arai-")).resolve())
    box.write("CLAUDE.md", RULES)
    box.write("gen/a.py", "a = 1\n")
    box.write("web/notes.txt", "a\n")
    box.git("add", "-A")
    box.git("-c", "user.name=Dev", "-c", "user.email=dev@example.com", "commit", "-qm", "Start")
    box.git("worktree", "add", "-q", "-b", "main", "../release")
    box.arai("init", "--agent", "claude")
    yield box
    box.stop_service()
    shutil.rmtree(box.home, ignore_errors=True)


@pytest.fixture
def arai(sandbox, capsys):
    return in_process(capsys)


def test_approvals_do_not_wear_into_standing_consent(guarded):
    for number in range(4):
        call = {"tool_name": "Bash", "tool_input": {"command": "git push"}, "session": "pushes"}
        call["tool_use_id"] = f"push{number}"
        assert read_answer(guarded.send(guarded.payload(**call))).verdict == "ask"
        guarded.send(guarded.payload("PostToolUse", **call))


def test_a_chain_or_a_global_option_does_not_hide_the_command(guarded):
    assert guarded.bash("cd web && git --no-pager tag v2").verdict == "deny"


def test_a_refused_edit_cannot_be_redone_through_the_shell(guarded):
    assert guarded.bash("""python3 -c "open('gen/a.py','w').write('')" """).verdict == "deny"


def test_every_operand_counts_as_written(guarded):
    assert guarded.bash("sed -i 's/a/b/' gen/a.py notes.txt").verdict == "deny"


def test_a_patch_is_read_as_paths(guarded):
    def patch(body):
        text = f"*** Begin Patch\n{body}\n*** End Patch"
        return guarded.hook("apply_patch", {"command": text}, turn_id="t1")

    assert "gen/" in patch("*** Delete File: gen/a.py").text
    assert patch("*** Delete File: gen/a.py").verdict == "deny"
    assert patch("*** Add File: notes.md\n+git tag v2").verdict == "silence"


@pytest.mark.parametrize(
    ("command", "verdict"),
    [
        ("cat > guide.md <<'EOF'\ngit reset --hard\nEOF", "silence"),
        ("gh issue create --title Cleanup --body 'It ran rm -rf build'", "silence"),
        ("bash <<'EOF'\ngit reset --hard\nEOF", "deny"),
    ],
)
def test_text_is_not_judged_as_commands(command, verdict, guarded):
    assert guarded.bash(command).verdict == verdict


def test_the_suggested_remedy_is_not_refused(guarded):
    assert guarded.bash("git push --force").verdict == "deny"
    answer = guarded.bash("git push --force-with-lease")
    assert answer.verdict == "ask"  # as every push is here
    assert "Never use" not in answer.text


def test_the_denial_names_the_approved_route(guarded):
    answer = guarded.bash("helm upgrade shop ./chart")
    assert answer.verdict == "deny"
    assert "make deploy" in answer.text


@pytest.mark.parametrize(
    ("folder", "command", "verdict"),
    [
        ("repo", "git commit -m x", "silence"),
        ("release", "git commit -m x", "deny"),
        ("repo", "git -C ../release commit -m x", "deny"),
        ("repo", "cd ../release && git commit -m x", "deny"),
        ("repo", "git switch main && git commit -m x", "deny"),
        ("release", "git switch -c fix && git commit -m x", "silence"),
        ("release", "git -C ../repo commit -m x", "silence"),
    ],
)
def test_the_branch_is_read_where_the_command_runs(folder, command, verdict, guarded):
    assert guarded.bash(command, cwd=guarded.home / folder).verdict == verdict


def test_a_subdirectory_gets_the_same_verdicts(guarded):
    commands = ("git tag v2", "rm ../gen/a.py", "rm notes.txt")
    verdicts = [guarded.bash(command, cwd=guarded.root / "web").verdict for command in commands]
    assert verdicts == ["deny", "deny", "silence"]


def test_a_windows_path_is_quoted_with_forward_slashes(tmp_path):
    client = (r"C:\Program Files\Python\python.exe", "-I", r"C:\Users\A B\.arai\bin\arai-hook.py")
    scope = Scope(root=tmp_path, home=tmp_path)
    hooks = AGENTS["claude"].registrations(scope, Personal(client, windows=True))[0]
    assert hooks.entries["PreToolUse"]["hooks"][0]["command"] == (
        '"C:/Program Files/Python/python.exe" -I "C:/Users/A B/.arai/bin/arai-hook.py"'
    )


def test_powershell_is_watched_too(guarded):
    assert (
        "matcher" not in json.loads((guarded.root / LOCAL).read_bytes())["hooks"]["PreToolUse"][0]
    )
    assert guarded.hook("PowerShell", {"command": "cd web; git tag v2"}).verdict == "deny"
    assert guarded.hook("PowerShell", {"command": "git status"}).verdict == "silence"


@pytest.mark.parametrize("entry_point", [None, "arai guardrails --match-stdin"])
def test_a_legacy_locale_gives_the_same_verdict(entry_point, guarded):
    guarded.arai("service", "stop")
    legacy = {"LANG": "C", "LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"}
    call = guarded.payload(tool_name="Write", tool_input={"file_path": "généré/é", "content": "é"})
    command, stdin = entry_point or guarded.hook_command(), json.dumps(call, ensure_ascii=False)
    answer = read_answer(guarded.run("sh", "-c", command, stdin=stdin, env=legacy))
    assert answer.verdict == "deny"
    assert "Never edit files in `généré/`" in answer.text


def test_other_tools_hooks_outlive_install_and_uninstall(sandbox, arai):
    theirs = {"matcher": "Bash", "hooks": [{"type": "command", "command": "samurai check"}]}
    file = sandbox.write(LOCAL, json.dumps({"hooks": {"PreToolUse": [theirs]}}))
    before = snapshot(sandbox.root)
    arai("init", "--agent", "claude")
    arai("init", "--agent", "claude")
    assert json.loads(file.read_bytes())["hooks"]["PreToolUse"][:-1] == [theirs]
    arai("deinit")
    assert snapshot(sandbox.root) == before


def test_a_verdict_comes_while_another_process_holds_the_locks(guarded):
    guarded.bash("git tag v1")
    guarded.arai("add", "Never run `terraform destroy`")
    with ExitStack() as held:
        for lock in guarded.state.glob("audit/*/.lock"):
            held.enter_context(FileLock(lock))
        databases = [path for path in guarded.state.glob("projects/*/*") if _is_database(path)]
        assert databases
        for path in databases:
            held.enter_context(closing(sqlite3.connect(path))).execute("BEGIN EXCLUSIVE")
        call = guarded.payload(tool_name="Bash", tool_input={"command": "terraform destroy"})
        # Well inside the time-out that `init` registers, after which an agent runs the call.
        done = guarded.run(
            "timeout", "10", "sh", "-c", guarded.hook_command(), stdin=json.dumps(call)
        )
    assert "Never run `terraform destroy`" in read_answer(done).text


def _is_database(path):
    return path.is_file() and path.suffix in (".db", ".sqlite", ".sqlite3")


@pytest.mark.parametrize(
    ("name", "content", "told"),
    [
        ("../.taniwha/arai/bin/python-path", "/moved/python\n", "/moved/python, is missing"),
        ("../.codex/config.toml", "", "not trusted"),
        (LOCAL, '{"permissions": {}}', "has lost Arai's hooks"),
    ],
)
def test_the_health_check_says_when_the_guard_is_off(name, content, told, sandbox, arai):
    arai("init", "--agent", "codex" if "codex" in name else "claude")
    sandbox.write(name, content)
    assert told in arai("doctor", code=1).out


@pytest.mark.parametrize(("command", "verdict"), [("ls", "silence"), ("git stash", "advice")])
def test_the_guard_never_widens_access(command, verdict, guarded):
    answer = guarded.bash(command)
    assert answer.verdict == verdict
    assert "permissionDecision" not in json.dumps(answer.output)


@pytest.mark.parametrize(("caller", "verdict"), [({}, "ask"), ({"turn_id": "t1"}, "deny")])
def test_an_agent_cannot_edit_its_own_guard_unasked(caller, verdict, guarded):
    emptied = {"file_path": str(guarded.root / LOCAL), "content": "{}"}
    assert guarded.hook("Write", emptied, **caller).verdict == verdict
    cut = {"file_path": "CLAUDE.md", "old_string": "- Never run `git tag`.\n", "new_string": ""}
    assert guarded.hook("Edit", cut, **caller).verdict == verdict


def test_a_strict_mcp_client_is_served(guarded):
    hello = {"protocolVersion": "2024-11-05", "capabilities": {}}
    hello["clientInfo"] = {"name": "strict", "version": "1"}
    requests = [("initialize", hello), ("resources/list", {}), ("tools/list", {})]
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "encoding": "utf-8"}
    answers = []
    with subprocess.Popen(
        [BIN / "arai", "mcp"], cwd=guarded.root, env=guarded.env, **pipes
    ) as server:
        for number, (method, params) in enumerate(requests):  # and no `initialized`
            message = {"jsonrpc": "2.0", "id": number, "method": method, "params": params}
            print(json.dumps(message), file=server.stdin, flush=True)
            answers.append(json.loads(server.stdout.readline()))
        assert server.communicate()[0] == ""
    assert [answer["id"] for answer in answers] == [0, 1, 2]
    assert answers[0]["result"]["protocolVersion"] == "2024-11-05"
    assert "arai_add_guard" in [tool["name"] for tool in answers[2]["result"]["tools"]]


def test_parallel_writers_leave_one_chain(guarded):
    def write(number):
        if number % 10 == 0:  # a second process on the same log
            guarded.arai("add", f"Never run `tool{number}`")
        return guarded.bash(f"git tag parallel{number}", session="parallel").verdict

    with ThreadPoolExecutor(30) as pool:
        assert set(pool.map(write, range(30))) == {"deny"}
    assert guarded.json("audit", "--verify")["ok"]
    logged = guarded.arai("audit", "--json", "--limit", "500").stdout
    assert len(set(re.findall(r"parallel\d+", logged))) == 30
