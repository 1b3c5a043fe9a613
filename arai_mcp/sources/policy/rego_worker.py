"""The process in which regopy runs, so that a module that loops or crashes takes only this down.

It reads one JSON request a line, {module, input?, limit}, and writes {deny, allow} or {error},
with any `questions` for RE2. That cannot run here: regopy replaces the C++ allocator as it loads,
and another C++ extension in the same process then aborts.
"""

from __future__ import annotations

import base64
import contextlib
import json
import math
import os
import re
import signal
import sys
import tempfile
from functools import lru_cache
from typing import IO, Any

import regopy

from arai_mcp.model.errors import AraiError
from arai_mcp.sources.policy import rego_source

MAX_MEMORY_BYTES = 2 << 30
_FILE = "policy.rego"


@lru_cache(maxsize=64)
def _built(module: str) -> tuple[Any, Any]:
    text, verdict = rego_source.prepared(module)
    interpreter = regopy.Interpreter()
    interpreter.strict_built_in_errors = True
    try:
        interpreter.add_module(_FILE, text)
        interpreter.add_module("verdict.rego", verdict)
        bundle = interpreter.build(None, [rego_source.ENTRYPOINT])
    except regopy.RegoError as error:
        raise AraiError(f"does not compile: {_cause(str(error), text)}") from error
    if not bundle.ok():
        raise AraiError(f"does not compile: {_node_cause(bundle.node())}")
    return interpreter, bundle


def _evaluated(module: str, document: dict[str, Any], printed: IO[bytes]) -> dict[str, Any]:
    result = _query(module, document)
    printed.seek(0)
    lines = printed.read().decode(errors="replace")
    asked = re.findall(rf"^{re.escape(rego_source.QUESTION)} (\S+)", lines, re.MULTILINE)
    return result | {"questions": list(set(asked))}


def _query(module: str, document: dict[str, Any]) -> dict[str, Any]:
    interpreter, bundle = _built(module)
    interpreter.set_input(_guarded(document))
    try:
        output = interpreter.query_bundle_entrypoint(bundle, rego_source.ENTRYPOINT)
    except json.JSONDecodeError as error:  # regopy's own reading of some errors
        return {"error": f"failed: {_cause(error.doc)}"}
    except regopy.RegoError as error:
        return {"error": f"failed: {_cause(str(error))}"}
    if not output.ok():
        return {"error": f"failed: {_node_cause(output.node())}"}
    (verdict,) = output[0].expressions
    messages = [base64.b64decode(text).decode(errors="replace") for text in verdict["deny"]]
    return {"deny": sorted(messages), "allow": verdict["allow"]}


def _guarded(value: Any) -> Any:
    if isinstance(value, str):
        return rego_source.guarded(value)
    if isinstance(value, dict):
        return {_guarded(key): _guarded(item) for key, item in value.items()}
    if isinstance(value, list):
        return [_guarded(item) for item in value]
    # regopy would wrap a larger integer round.
    return float(value) if isinstance(value, int) and abs(value) >= 2**63 else value


def _cause(report: str, module: str = "") -> str:
    """The first message in a dump of regopy's error tree, which goes on to quote the input."""
    found = re.search(r"\(errormsg (\d+):", report)
    if found is None:
        return report.partition("\n")[0]
    message = report[found.end() : found.end() + int(found[1])]
    place = re.search(rf"{re.escape(_FILE)}\|(\d+)", report)
    if place is None or not module:
        return message
    line = module.encode()[: int(place[1])].count(b"\n") + 1
    return f"line {line}: {message}"


def _node_cause(node: Any) -> str:
    if node.kind == regopy.NodeKind.ErrorMessage:
        return str(regopy.rego_shared.rego_node_value(node._impl))
    return _node_cause(node.at(0)) if len(node) else "regopy gave no cause"


def _answered(request: dict[str, Any], printed: IO[bytes]) -> dict[str, Any]:
    printed.seek(0)
    printed.truncate()
    try:
        _built(request["module"])
        return (
            _evaluated(request["module"], request["input"], printed) if "input" in request else {}
        )
    except AraiError as error:
        return {"error": str(error)}


def _set_alarm(seconds: float) -> None:
    """The parent enforces the limit. This ends a loop whose parent has itself been killed."""
    if sys.platform != "win32":
        signal.alarm(math.ceil(seconds))


def _confine() -> None:
    if sys.platform == "win32":
        return
    import resource

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    # Counted from here, since regopy's allocator reserves a vast range as it loads. Linux only.
    with contextlib.suppress(ValueError, OSError), open("/proc/self/statm", "rb") as sizes:
        limit = int(sizes.read().split()[0]) * resource.getpagesize() + MAX_MEMORY_BYTES
        resource.setrlimit(resource.RLIMIT_AS, (limit, limit))


def main() -> None:
    _confine()
    with open(os.dup(1), "wb") as replies, tempfile.TemporaryFile(buffering=0) as printed:
        os.dup2(printed.fileno(), 1)
        for line in sys.stdin.buffer:
            request = json.loads(line)
            _set_alarm(request["limit"] + 1)
            replies.write(json.dumps(_answered(request, printed)).encode() + b"\n")
            replies.flush()
            _set_alarm(0)


if __name__ == "__main__":
    main()
