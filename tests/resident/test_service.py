import asyncio
import json
import os
import shutil
import socket
import sys
from pathlib import Path

import pytest

import arai_mcp
from arai_mcp.model.errors import UnreadableCallError
from arai_mcp.resident import rundir, server
from arai_mcp.resident.answering import MAX_JSON_VALUES, read_payload
from tests.support.sandbox import read_answer


def test_start_status_and_stop(sandbox):
    assert sandbox.json("service", "status") == {"running": False}
    started = sandbox.json("service", "start")
    assert (started["pid"], started["stale"]) == (sandbox.service_pid(), False)
    assert sandbox.json("service", "stop")["stopped"]
    assert sandbox.service_pid() is None


def test_an_upgrade_replaces_the_service_at_the_next_call(best_hook):
    box = best_hook.box
    # An environment of its own, with a copy of the package in front of the shared dependencies.
    box.run(sys.executable, "-m", "venv", "--without-pip", box.home / "env")
    (packages,) = box.home.glob("env/lib/*/site-packages")
    shutil.copytree(Path(arai_mcp.__file__).parent, packages / "arai_mcp")
    (packages / "shared.pth").write_text(str(Path(pytest.__file__).parents[1]))
    assert best_hook.works()
    (box.state / "bin" / "python-path").write_text(f"{box.home}/env/bin/python\n")
    for version in ("7.0.0", "7.0.10"):
        before = box.service_pid()
        (packages / "arai_mcp" / "version.py").write_text(f'__version__ = "{version}"\n')
        assert best_hook.works()
        assert box.service_pid() not in (None, before)
        assert (box.state / "run" / rundir.VERSION).read_text() == version


def test_a_client_that_stalls_holds_up_no_other(best_hook):
    assert best_hook.works()
    with socket.socket(socket.AF_UNIX) as stalled:
        stalled.connect(str(best_hook.box.state / "run" / rundir.SOCKET))
        stalled.sendall(b"ARAI1\0")
        service = best_hook.box.service_pid()
        assert best_hook.works()
        assert best_hook.box.service_pid() == service


@pytest.mark.skipif(os.geteuid() != 0 or sys.platform != "linux", reason="needs root on Linux")
def test_another_user_gets_no_answer_even_through_an_open_socket(best_hook):
    assert best_hook.works()
    folder = best_hook.box.state / "run"
    folder.chmod(0o711)
    (folder / rundir.SOCKET).chmod(0o777)
    ask = (
        "import os, socket; os.setuid(54321); link = socket.socket(socket.AF_UNIX); "
        "link.connect('service.sock'); link.shutdown(1); print(link.recv(99))"
    )
    assert best_hook.box.run(sys.executable, "-c", ask, cwd=folder).stdout == "b''\n"


async def test_an_idle_service_leaves(agent, monkeypatch):
    monkeypatch.setattr(server, "IDLE_SECONDS", 0.01)
    monkeypatch.setattr(rundir, "HEARTBEAT_SECONDS", 0.01)
    monkeypatch.setattr(rundir, "vacate", lambda listener: listener.close())
    listener, other_end = socket.socketpair()
    with other_end:
        await asyncio.wait_for(server.Server(agent.services, listener).run(), 30)
    assert listener.fileno() == -1


def test_a_state_directory_that_cannot_be_written_stops_no_work(sandbox):
    sandbox.write("CLAUDE.md", "- Never run `git stash`.\n")
    env = {"ARAI_BASE_DIR": str(sandbox.write("../a-file", "") / "state")}
    refused = sandbox.bash("git stash", env=env)
    assert refused.verdict == "deny"
    assert "log" in refused.output["systemMessage"]
    assert sandbox.bash("ls", env=env).verdict == "silence"


def test_a_full_disk_stops_no_work(best_hook):
    best_hook.box.arai("add", "Never run `git clean`")
    best_hook.argv = ["sh", "-c", 'ulimit -f 0; exec "$@"', "sh", *best_hook.argv]
    assert best_hook.works()
    refused = best_hook.bash("git clean -fd")
    assert (refused.verdict, "log" in refused.output["systemMessage"]) == ("deny", True)


@pytest.mark.skipif(sys.platform != "linux", reason="needs `ulimit -v`")
def test_hostile_input_is_refused_under_a_memory_cap(best_hook):
    best_hook.argv = ["sh", "-c", 'ulimit -v 1000000; exec "$@"', "sh", *best_hook.argv]
    many = best_hook.payload("ls")[:-1] + ', "more": [' + "[]," * 15_000_000 + "0]}"
    for payload in (many, best_hook.payload("$(" * 5000), best_hook.payload("a;" * 5_000_000)):
        answer = read_answer(best_hook.send(payload))
        assert (answer.verdict, "cannot be judged" in answer.text) == ("deny", True)
        assert "MemoryError" not in answer.text


def test_commas_inside_text_do_not_count_as_values():
    content = '"a",\\' * MAX_JSON_VALUES
    assert read_payload(json.dumps({"content": content}).encode()) == {"content": content}
    with pytest.raises(UnreadableCallError, match="JSON values"):
        read_payload(json.dumps({"content": [0] * (MAX_JSON_VALUES + 2)}).encode())


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_input_is_read_as_a_windows_shell_may_pass_it(encoding):
    assert read_payload('{"command": "echo é"}'.encode(encoding)) == {"command": "echo é"}
