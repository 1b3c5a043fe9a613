"""Both hook clients pass the same tests, the C one under AddressSanitizer."""

import ctypes.util
import json
import os
import signal
import socket
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import pytest

from arai_mcp.resident import rundir
from tests.support.sandbox import read_answer

# Runs a command in which the kernel refuses every new socket, as some agents' sandboxes do.
WITHOUT_SOCKETS = """
import ctypes, os, sys
seccomp = ctypes.CDLL("libseccomp.so.2")
seccomp.seccomp_init.restype = ctypes.c_void_p
rules = ctypes.c_void_p(seccomp.seccomp_init(0x7FFF0000))
seccomp.seccomp_rule_add(rules, 0x50001, seccomp.seccomp_syscall_resolve_name(b"socket"), 0)
assert seccomp.seccomp_load(rules) == 0
os.execv(sys.argv[1], sys.argv[1:])
"""


def test_one_service_answers_every_kind_of_input(hook):
    assert hook.works()
    service = hook.box.service_pid()
    assert (hook.box.state / "run").stat().st_mode & 0o777 == 0o700

    assert hook.bash("git stash", env={"ARAI_DENY_MODE": "off"}).verdict == "advice"
    assert hook.bash("git stash", env={"ARAI_DISABLED": "1"}).verdict == "silence"
    assert hook.bash("echo 'é✓' && git stash", env={"LANG": "C", "LC_ALL": "C"}).verdict == "deny"
    for text, cause in [("", "empty"), ("{", "not JSON"), ("[]", "object"), ("[" * 9999, "nested")]:
        answer = read_answer(hook.send(text))
        assert (answer.verdict, cause in answer.text) == ("deny", True)
    assert hook.send('{"hook_event_name": "Stop", ').stdout == ""
    assert hook.box.service_pid() == service is not None


def test_a_ten_megabyte_write_is_ordinary_input(hook):
    for path, verdict in [("gen/data.txt", "deny"), ("data.txt", "silence")]:
        given = {"file_path": str(hook.box.root / path), "content": "some text\n" * 1_000_000}
        payload = json.dumps(hook.box.payload(tool_name="Write", tool_input=given))
        assert read_answer(hook.send(payload)).verdict == verdict


def test_input_over_the_limit_is_refused_with_the_limit(hook):
    assert "64 MiB" in hook.bash("x" * (65 << 20)).text


def test_fifty_hooks_at_once_start_one_service_and_leave_one_chain(hook):
    with ThreadPoolExecutor(50) as pool:
        answers = list(pool.map(hook.bash, [f"git stash -m n{number}" for number in range(50)]))
    assert {answer.verdict for answer in answers} == {"deny"}
    assert hook.box.json("audit", "--verify")["ok"]
    (day,) = hook.box.state.glob("audit/*/*.jsonl")
    assert {json.loads(line)["prompt_preview"] for line in day.read_text().splitlines()} == {
        f"git stash -m n{number}" for number in range(50)
    }


def test_a_killed_service_and_its_stale_socket_are_replaced(hook):
    assert hook.works()
    killed = hook.box.service_pid()
    os.kill(killed, signal.SIGKILL)
    assert (hook.box.state / "run" / rundir.SOCKET).exists()
    assert hook.works()
    assert hook.box.service_pid() not in (None, killed)


@pytest.mark.parametrize("last_words", [b"", b'0 500 0\n{"hookSpecificOutput":'])
def test_a_service_that_dies_in_mid_call_loses_no_verdict(hook, last_words):
    (hook.box.state / "run").mkdir(mode=0o700)
    with socket.socket(socket.AF_UNIX) as listener:
        listener.bind(str(hook.box.state / "run" / rundir.SOCKET))
        listener.listen()

        def die():
            with listener.accept()[0] as link:
                while link.recv(4096):
                    pass
                listener.close()
                link.sendall(last_words)

        dying = threading.Thread(target=die)
        dying.start()
        assert hook.bash("git stash").verdict == "deny"
        dying.join()


def test_a_hung_service_is_passed_by_and_then_ended(hook):
    assert hook.works()
    hung = hook.box.service_pid()
    os.kill(hung, signal.SIGSTOP)
    long_ago = time.time() - 60
    os.utime(hook.box.state / "run" / rundir.PID, (long_ago, long_ago))
    assert hook.works()
    assert hook.box.service_pid() not in (None, hung)


def test_a_state_path_that_is_long_and_has_spaces_still_gets_a_service(hook_in, sandbox):
    state = sandbox.home / ("a long name " * 12) / "state"
    assert hook_in(state).works()
    assert sandbox.service_pid()


@pytest.mark.skipif(not ctypes.util.find_library("seccomp"), reason="needs libseccomp")
def test_where_sockets_are_forbidden_each_call_runs_on_its_own(hook):
    hook.argv = [sys.executable, "-c", WITHOUT_SOCKETS, *hook.argv]
    assert hook.works()
    assert hook.box.service_pid() is None


@pytest.mark.parametrize("opening", ["writable by all", "owned by another"])
def test_a_service_that_another_user_could_have_put_there_is_not_believed(hook, opening):
    folder = hook.box.state / "run"
    folder.mkdir(mode=0o700)
    if opening == "writable by all":
        folder.chmod(0o777)
    elif os.geteuid() == 0:
        os.chown(folder, 54321, 54321)
    else:
        pytest.skip("needs root")
    with socket.socket(socket.AF_UNIX) as impostor:
        impostor.bind(str(folder / rundir.SOCKET))
        impostor.listen()
        impostor.setblocking(False)
        assert hook.bash("git stash").verdict == "deny"
        with pytest.raises(BlockingIOError):
            impostor.accept()


def test_without_its_python_the_client_refuses_calls_and_prints_the_cure(hook):
    (hook.box.state / "bin" / "python-path").write_text("/gone/bin/python\n")
    refused = hook.send(hook.payload("ls"))
    assert refused.returncode == 2
    for part in ("/gone/bin/python", "arai init", "ARAI_DISABLED"):
        assert part in refused.stderr
    assert hook.send(hook.payload("ls"), env={"ARAI_DISABLED": "1"}).returncode == 0
    assert hook.send(json.dumps(hook.box.payload("Stop", said="pre_save"))).returncode == 0


def test_the_projects_own_modules_are_never_imported(hook):
    hook.box.write("arai_mcp/__init__.py", "raise SystemExit")
    hook.box.write("asyncio.py", "raise SystemExit")
    assert hook.works(env={"PYTHONPATH": str(hook.box.root)})


def test_the_entry_point_that_needs_no_init_skips_the_heavy_imports(sandbox):
    sandbox.write("CLAUDE.md", "- Never run `git stash`.\n")
    assert sandbox.bash("git stash").verdict == "deny"
    payload = json.dumps(sandbox.payload(tool_name="Bash", tool_input={"command": "ls"}))
    imported = sandbox.send(payload, env={"PYTHONPROFILEIMPORTTIME": "1"}).stderr.split()
    assert "arai_client" in imported
    assert not {"typer", "asyncio", "pydantic", "mcp", "structlog"}.intersection(imported)
