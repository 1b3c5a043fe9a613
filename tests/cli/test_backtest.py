import shutil

import pytest
import zstandard

from tests.support.commands import Commands
from tests.support.transcripts import Claude, Codex

PUSH, DIST = "Never run `git push --force`.", "Never edit files in dist/."
MAIN, DEBUG = "Never commit to main.", "Never use `console.log`."
PUBLISH = "Never run `cargo publish` without running `cargo test` first."


@pytest.fixture
def arai(sandbox, capsys):
    sandbox.write("CLAUDE.md", "".join(f"- {it}\n" for it in (PUSH, DIST, MAIN, DEBUG, PUBLISH)))
    return Commands(capsys)


def denials(arai, *words):
    found = arai.json("backtest", *words)["by_rule"]
    return {rule["words"]: rule["denied"] for rule in found}


def snapshot(folder):
    return {path: path.stat().st_mtime_ns for path in folder.rglob("*")}


def test_both_agents_sessions_are_found_and_shown_by_rule(arai, sandbox, home):
    claude, codex = Claude(home, sandbox.root), Codex(home, sandbox.root / "deleted" / "since")
    claude.bash("git status")
    claude.bash("TOKEN=hunter2secret git push -f \x1b[2J && touch ran")
    codex.call("exec_command", {"cmd": "git push --force"})
    codex.call("shell", {"command": ["bash", "-lc", "rm a.js"], "workdir": f"{sandbox.root}/dist"})
    Claude(home, f"{sandbox.root}-other", session="c2").bash("git push -f")
    before = snapshot(home)

    found = arai.json("backtest")
    assert [found[key] for key in ("sessions", "calls", "denied")] == [2, 4, 3]
    assert [(it["words"], it["denied"]) for it in found["by_rule"]] == [(PUSH, 2), (DIST, 1)]
    example = found["by_rule"][0]["examples"][0]
    assert (example["transcript"], example["line"]) == (str(claude.path), 5)
    printed = arai("backtest", "--examples", 1)
    assert f"2 denied: {PUSH} (CLAUDE.md:1" in printed
    assert "TOKEN=*** git push -f \\x1b[2J" in printed
    assert denials(arai, "--since", "1s") == {}
    assert snapshot(home) == before


def test_calls_inside_a_codex_script_are_read_from_their_items(arai, sandbox, home):
    codex = Codex(home, sandbox.root)
    direct = codex.call("exec_command", {"cmd": "git push -f"})
    codex.item("CommandExecution", direct, command=["/bin/bash", "-lc", "git push -f"])
    codex.call("exec", "await tools.exec_command({cmd: next()})")
    codex.item(
        "CommandExecution", command=["zsh", "-lc", "rm a"], cwd=(sandbox.root / "dist").as_uri()
    )
    change = {"type": "update", "unified_diff": "@@ -1 +1,2 @@\n a()\n+console.log(1)\n"}
    codex.item("FileChange", changes={str(sandbox.root / "a.js"): change})
    codex.item("CommandExecution", command=["sh", "-c", "git push -f"], source="user_shell")
    codex.call("exec", "await tools.exec_command({cmd: 'left no item'})")
    assert denials(arai) == {PUSH: 1, DIST: 1, DEBUG: 1}
    assert arai.json("backtest")["unreadable_calls"] == 1


def test_a_write_is_judged_against_the_file_as_it_was(arai, sandbox, home):
    claude, code = Claude(home, sandbox.root), "console.log(1)\n"
    for name, original in (("added.js", "a()\n"), ("kept.js", code)):
        path = str(sandbox.write(name, code + "b()\n"))
        result = {"type": "update", "filePath": path, "originalFile": original}
        claude.call("Write", {"file_path": path, "content": code + "b()\n"}, result=result)
    sandbox.write("shell.js", code)
    claude.bash("echo 'console.log(1)' > shell.js")
    (found,) = arai.json("backtest")["by_rule"]
    assert [call["preview"].rpartition("/")[2][-8:] for call in found["examples"]] == [
        "added.js",
        "shell.js",
    ]


def test_a_commit_is_judged_on_the_branch_of_its_time(arai, sandbox, home):
    sandbox.git("checkout", "-qb", "main")
    Claude(home, sandbox.root, branch="topic").bash("git commit -m a")
    assert denials(arai) == {}
    codex = Codex(home, sandbox.root, branch="main")
    codex.call("exec_command", {"cmd": "git switch -c topic"}, "Process exited with code 128")
    for command in ("git commit -m b", "git switch -c topic", "git commit -m c"):
        codex.call("exec_command", {"cmd": command})
    assert denials(arai) == {MAIN: 1}


def test_what_ran_earlier_counts_within_a_session_and_its_subagents(arai, sandbox, home):
    Claude(home, sandbox.root).bash("cargo test", minute=1)
    Claude(home, sandbox.root, name="c1/subagents/agent-a").bash("cargo publish", minute=2)
    assert denials(arai) == {}
    other = Claude(home, sandbox.root, session="c2")
    other.bash("cargo test", failed=True)
    other.bash("cargo publish")
    assert [(it["words"], it["count"]) for it in arai.json("backtest")["by_rule"]] == [(PUBLISH, 1)]


def test_a_resumed_sessions_copy_of_a_call_counts_once(arai, sandbox, home):
    first = Claude(home, sandbox.root)
    first.bash("git push -f")
    first.path.with_name("c2.jsonl").write_text(first.path.read_text().replace('"c1"', '"c2"'))
    assert denials(arai) == {PUSH: 1}


def test_a_worktrees_sessions_belong_to_the_project(arai, sandbox, home):
    sandbox.git("commit", "-q", "--allow-empty", "-m", "Start")
    sandbox.git("worktree", "add", "-q", home / "tree")
    Claude(home, home / "tree").call("Write", {"file_path": f"{home}/tree/dist/a", "content": ""})
    assert denials(arai) == {DIST: 1}


@pytest.mark.parametrize("form", ["utf-8", "utf-8-sig", "utf-16", "zst"])
def test_a_given_file_may_come_from_anywhere(arai, home, form):
    codex = Codex(home / "theirs", "/srv/elsewhere/shop")
    codex.call("apply_patch", "*** Begin Patch\n*** Add File: dist/é.js\n+a\n*** End Patch")
    text, file = codex.path.read_text(), home / f"copy.jsonl.{form}"
    file.write_bytes(zstandard.compress(text.encode()) if form == "zst" else text.encode(form))
    assert denials(arai, file, file) == denials(arai, home / "theirs") == {DIST: 1}


def test_damage_is_counted_and_the_rest_is_read(arai, sandbox, home):
    claude = Claude(home, sandbox.root)
    claude.bash(["not", 1])
    claude.add(type="assistant", message={"content": [3, {"type": "tool_use"}]})
    claude.bash("git push -f # \ud83d")
    with claude.path.open("ab") as file:
        file.write(b'\xff\n{"type":"assist')
    found = arai.json("backtest")
    assert [found[key] for key in ("denied", "unreadable_calls", "damaged_lines")] == [1, 2, 2]


def test_the_agents_folders_can_be_moved(arai, sandbox, home, monkeypatch):
    assert "No Claude Code or Codex transcripts" in arai("backtest")
    Claude(home, sandbox.root).bash("git push -f")
    Codex(home, sandbox.root).call("exec_command", {"cmd": "git push -f"})
    for variable, name in (("CLAUDE_CONFIG_DIR", ".claude"), ("CODEX_HOME", ".codex")):
        monkeypatch.setenv(variable, str(shutil.move(home / name, home / variable)))
    assert denials(arai) == {PUSH: 2}


@pytest.mark.parametrize(("name", "cause"), [("gone", "no such file"), ("CLAUDE.md", "holds no")])
def test_a_file_that_is_no_transcript_is_refused(arai, name, cause):
    arai("backtest", name, code=1)
    assert cause in arai.errors
