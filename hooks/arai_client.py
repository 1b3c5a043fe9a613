"""The hook client. It does what arai-hook.c does, for machines that have no compiler.

It runs before every tool call, so its usual path imports only what is built into Python.
arai_mcp/resident/wire.py describes the messages.
"""

import sys

if sys.platform == "win32":
    import os
else:
    import posix as os

FORWARDED = (
    "ARAI_",
    "HOME=",
    "DO_NOT_TRACK=",
    "CLAUDE_PROJECT_DIR=",
    "CLAUDECODE=",
    "COPILOT_CLI=",
    "CURSOR_VERSION=",
    "GEMINI_SESSION_ID=",
    "GROK_HOOK_EVENT=",
    "GROK_SESSION_ID=",
)
EVENT_KEY = rb'"(?:hook_event_name|hookEventName|agent_action_name|hookName)"\s*:\s*"([^"]*)'
PRE_TOOL = rb"(?i)PreToolUse|BeforeTool$|tool_call|pre_(?!user|compact)"
MAX_BYTES = 64 << 20
RESIDENT_BYTES = 1 << 20  # A larger call gets a process of its own, and holds up no other.
WAIT_SECONDS = 1.8
PYTHON_OPTIONS = ("-E", "-P", "-m", "arai_mcp.resident")  # Nothing is imported from the project.


def main(arguments: list[str], state: str = "", python: str = "") -> None:
    folder = __file__.replace("\\", "/").rpartition("/")[0]
    env = {_text(name): _text(value) for name, value in os.environ.items()}
    for option, value in zip(arguments[::2], arguments[1::2], strict=False):
        env[f"ARAI_HOOK_{option.lstrip('-').upper()}"] = value
    cwd = _working_directory()
    state = state or env.get("ARAI_BASE_DIR") or env.get("ARAI_DB_DIR") or f"{folder}/.."
    if sys.platform != "win32" and not state.startswith("/"):
        state = f"{cwd}/{state}"
    python = python or _recorded_python(folder)
    payload = sys.stdin.buffer.read(MAX_BYTES + 1)
    while sys.stdin.buffer.read(1 << 16):
        pass
    variables = [it for it in map("=".join, env.items()) if it.startswith(FORWARDED)]
    header = "\0".join(["ARAI1", python, cwd, *variables, "\0"])
    request = header.encode("utf-8", "surrogateescape") + payload
    if sys.platform != "win32" and len(payload) <= RESIDENT_BYTES:
        _through_service(state, python, request)
    _on_its_own(state, python, request)
    _without_arai(env, python, payload)


def _through_service(state: str, python: str, request: bytes) -> None:
    import time

    deadline = time.monotonic() + WAIT_SECONDS
    started = False
    while (left := deadline - time.monotonic()) > 0:
        try:
            _enter(f"{state}/run")
            reply = _exchange(request, left)
            _deliver(reply)
            if reply == b"alone\n":
                return
            with open(os.open("service.lock", os.O_RDWR | os.O_CREAT, 0o600)) as lock:
                if _take(lock.fileno()):
                    if started:
                        return  # It was started, and has died.
                    _start(state, python, lock.fileno())
                    started = True
        except OSError:
            return
        time.sleep(0.01)


def _exchange(request: bytes, seconds: float) -> bytes:
    import _socket

    link = _socket.socket(_socket.AF_UNIX)
    try:
        link.settimeout(seconds)
        link.connect("service.sock")
        link.sendall(request)
        link.shutdown(_socket.SHUT_WR)
        return b"".join(iter(lambda: link.recv(1 << 16), b""))
    except (FileNotFoundError, ConnectionError, BlockingIOError):
        return b""
    finally:
        link.close()


def _enter(folder: str) -> None:
    """The socket is named from its own folder, as the whole path may be too long for an address."""
    try:
        os.chdir(folder)
    except FileNotFoundError:
        from os import makedirs, umask

        mask = umask(0o077)
        makedirs(folder, exist_ok=True)
        umask(mask)
        os.chdir(folder)
    status = os.stat(".")
    if status.st_uid != os.geteuid() or status.st_mode & 0o022:
        raise PermissionError(f"another user could pose as the service in {folder}")


def _take(lock: int) -> bool:
    import fcntl

    try:
        fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        return False
    return True


def _start(state: str, python: str, lock: int) -> None:
    """The service inherits the lock as its input, and holds it for as long as it lives."""
    from subprocess import DEVNULL, Popen

    argv = [python, *PYTHON_OPTIONS, "serve", state]
    Popen(argv, stdin=lock, stdout=DEVNULL, stderr=DEVNULL, start_new_session=True)


def _on_its_own(state: str, python: str, request: bytes) -> None:
    import subprocess

    argv = [python, *PYTHON_OPTIONS, "once", state]
    try:
        done = subprocess.run(argv, input=request, capture_output=True, check=False)
    except OSError:
        return
    _deliver(done.stdout)


def _without_arai(env: dict[str, str], python: str, payload: bytes) -> None:
    """Arai cannot be run at all. A call about to be made is refused, and no other event is."""
    import re

    disabled = env.get("ARAI_DISABLED", "").lower() in ("1", "true", "on", "yes")
    advising = env.get("ARAI_DENY_MODE", "").lower() in ("0", "false", "off", "no")
    named = re.search(EVENT_KEY, payload)
    event = named[1] if named else env.get("ARAI_HOOK_EVENT", "PreToolUse").encode()
    pre_tool = re.match(PRE_TOOL, event)
    cure = (
        f"Arai cannot run: its Python ({python}) is missing or broken, so tool calls are refused. "
        "The user must reinstall Arai and run `arai init`, or set ARAI_DISABLED=1, or delete the "
        "arai-hook entries from the agent's hook settings (.claude/settings.local.json)."
    )
    if disabled or advising:
        sys.exit(0)
    if pre_tool and b'"clineVersion"' in payload:
        import json

        print(json.dumps({"cancel": True, "errorMessage": cure}))
        sys.exit(0)
    print(cure, file=sys.stderr)
    sys.exit(2 if pre_tool else 0)


def _deliver(reply: bytes) -> None:
    """Print a whole reply and exit. One that was cut short is ignored."""
    head, _, body = reply.partition(b"\n")
    sizes = [int(word) for word in head.split() if word.isdigit()]
    if len(sizes) == 3 and sizes[1] + sizes[2] == len(body):
        for stream, data in (sys.stdout, body[: sizes[1]]), (sys.stderr, body[sizes[1] :]):
            stream.buffer.write(data)
            stream.flush()
        os._exit(sizes[0])  # An orderly shutdown would cost more than the call did.


def _recorded_python(folder: str) -> str:
    try:
        with open(f"{folder}/python-path", "rb") as file:
            return _text(file.read()).rstrip("\n") or "?"
    except OSError:
        return "?"


def _working_directory() -> str:
    try:
        return os.getcwd()
    except OSError:
        return "/"


def _text(value: bytes | str) -> str:
    return value.decode("utf-8", "surrogateescape") if isinstance(value, bytes) else value
