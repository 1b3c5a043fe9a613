"""Runs Rego modules in a worker process, within a time limit."""

from __future__ import annotations

import atexit
import contextlib
import importlib.util
import json
import os
import subprocess
import sys
import threading
import time
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

from arai_mcp.model.display import one_line
from arai_mcp.model.errors import AraiError
from arai_mcp.model.policy import RuleFaultError
from arai_mcp.sources.policy.rego_regex import answer
from arai_mcp.sources.policy.rego_source import ANSWERS, outline

RUN_LIMIT_SECS = 1.0
COMPILE_LIMIT_SECS = 20.0
# A module can read the worker's environment, so it gets only what Python needs to start.
_INHERITED = ("SYSTEMROOT", "TEMP", "TMPDIR", "HOME", "APPDATA", "PYTHONPATH", "LD_LIBRARY_PATH")

Evaluate = Callable[[Mapping[str, Any]], Sequence[str]]


def compiled(module: str) -> Evaluate:
    """From an input document to the module's objections. Raises AraiError for a bad module."""
    shape = outline(module)
    if importlib.util.find_spec("regopy") is None:
        raise AraiError(
            "Rego needs the `rego` extra: run `arai upgrade --full`, or install regopy beside Arai"
        )
    _worker.ask(module, None)

    def objections(document: Mapping[str, Any]) -> Sequence[str]:
        keys = document.keys() if shape.input_keys is None else shape.input_keys & document.keys()
        verdict = _worker.ask(module, {key: document[key] for key in keys})
        messages = [text.strip() or f"{shape.package}.deny holds" for text in verdict["deny"]]
        if not messages and "allow" in shape.rules and not verdict["allow"]:
            return [f"{shape.package}.allow is not true"]
        return messages

    return objections


def sparing_repairs(evaluate: Evaluate, policy_path: str) -> Evaluate:
    """A module that always fails must not refuse the file tool that would mend it."""
    own = Path(os.path.realpath(policy_path)).as_posix()

    def objections(document: Mapping[str, Any]) -> Sequence[str]:
        try:
            return evaluate(document)
        except RuleFaultError:
            paths = {each["path"] for each in document.get("paths", ())}
            if paths == {own} and not document["commands"]:
                return ()
            raise

    return objections


class _Worker:
    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._process: subprocess.Popen[bytes] | None = None
        self._built: set[str] = set()

    def ask(self, module: str, document: Mapping[str, Any] | None) -> dict[str, Any]:
        with self._lock:
            if self._process and self._process.poll() is not None:
                self.stop()
            if module not in self._built:
                _checked(self._exchange({"module": module}, COMPILE_LIMIT_SECS, 0))
                self._built.add(module)
            return {} if document is None else _checked(self._evaluated(module, document))

    def _evaluated(self, module: str, document: Mapping[str, Any]) -> dict[str, Any]:
        start = time.monotonic()
        answers: dict[str, Any] = {}
        while True:
            given = {**document, ANSWERS: answers} if answers else document
            request = {"module": module, "input": given}
            reply = self._exchange(request, RUN_LIMIT_SECS, time.monotonic() - start)
            if not (questions := set(reply.get("questions", ())) - set(answers)):
                return reply
            try:
                answers |= {question: answer(question) for question in questions}
            except (AraiError, ValueError) as error:
                return {"error": f"failed: {error}"}

    def stop(self) -> None:
        process, self._process = self._process, None
        self._built.clear()
        if process:
            process.kill()
            with contextlib.suppress(OSError), process:  # leaving it closes the pipes and waits
                pass

    def _exchange(self, request: dict[str, Any], limit: float, spent: float) -> dict[str, Any]:
        try:
            line = json.dumps(request | {"limit": limit}).encode() + b"\n"
            self._process = process = self._process or _started()
        except (OSError, ValueError, TypeError, RecursionError) as error:
            raise RuleFaultError(f"the Rego module could not be run: {error}") from error
        reply, late = _round_trip(process, line, limit - spent)
        if late or not reply.endswith(b"\n"):
            self.stop()
            cause = f"ran for more than {limit:g} s" if late else "crashed or ran out of memory"
            raise RuleFaultError(f"the Rego module {cause}")
        return dict(json.loads(reply))


def _checked(reply: dict[str, Any]) -> dict[str, Any]:
    if "error" in reply:
        raise RuleFaultError(f"the Rego module {one_line(reply['error'])}")
    return reply


def _started() -> subprocess.Popen[bytes]:
    return subprocess.Popen(
        [sys.executable, "-P", "-m", "arai_mcp.sources.policy.rego_worker"],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
        env={name: os.environ[name] for name in _INHERITED if name in os.environ},
    )


def _round_trip(process: subprocess.Popen[bytes], line: bytes, limit: float) -> tuple[bytes, bool]:
    """The reply, and whether time ran out. Killing the worker ends a blocked write or read."""
    assert process.stdin is not None
    assert process.stdout is not None
    late = threading.Event()

    def expire() -> None:
        late.set()
        process.kill()

    timer = threading.Timer(limit, expire)
    timer.start()
    try:
        process.stdin.write(line)
        process.stdin.flush()
        return process.stdout.readline(), late.is_set()
    except OSError:
        return b"", late.is_set()
    except BaseException:
        process.kill()  # its reply would be taken for the next request's
        raise
    finally:
        timer.cancel()


_worker = _Worker()
atexit.register(_worker.stop)
