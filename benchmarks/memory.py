"""The resident service's memory over many calls in many projects. Linux only."""

from __future__ import annotations

import argparse
import socket
import sys

from benchmarks.scratch import Repository, scratch_home, source

PROJECTS = 20
CALLS_A_SESSION = 500


def payload(where: Repository, number: int) -> bytes:
    session = f"session{number // CALLS_A_SESSION}"
    write = {
        "file_path": f"{where.root}/src/a{number}.py",
        "content": source(20) + "legacyFetch2()",
    }
    tool, given, event = (
        ("Bash", {"command": f"git push -f origin topic{number}"}, "PreToolUse"),
        ("Bash", {"command": f"grep -rn word{number} src/part{number}"}, "PreToolUse"),
        ("Bash", {"command": f"pytest -k case{number}"}, "PostToolUse"),
        ("Write", write, "PreToolUse"),
    )[number // PROJECTS % 4]
    return where.payload(tool, given, session_id=session, hook_event_name=event)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--calls", type=int, default=100_000)
    calls = parser.parse_args().calls
    with scratch_home() as home:
        projects = [Repository(home, f"project{number}") for number in range(PROJECTS)]
        projects[0].run(projects[0].init(), projects[0].payload())
        # Straight to the socket, as a client would, since starting one adds nothing to the service.
        header = f"ARAI1\0{sys.executable}\0/\0\0".encode()
        for number in range(1, calls + 1):
            with socket.socket(socket.AF_UNIX) as link:
                link.connect(str(home / ".taniwha/arai/run/service.sock"))
                link.sendall(header + payload(projects[number % PROJECTS], number))
                link.shutdown(socket.SHUT_WR)
                if not link.recv(1 << 16).startswith(b"0 "):
                    raise SystemExit(f"call {number} was not answered")
            if number % (calls // 5) == 0:
                print(f"{number:>8,} calls: {projects[0].service_megabytes():.1f} MB", flush=True)


if __name__ == "__main__":
    main()
