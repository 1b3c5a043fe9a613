"""The messages between a hook client and Arai, over the socket or a pipe.

A request is fields that each end in NUL: `ARAI1`, the Python that the client would start, its
directory, and `NAME=value` for each variable that matters. An empty field follows, and then the
hook's input up to the end of the stream.

A reply is `CODE OUT ERR\\n`, then OUT bytes for stdout and ERR bytes for stderr. `alone\\n` tells
the client to run Arai in a process of its own, and no reply that it should start a new service.
"""

from __future__ import annotations

from typing import NamedTuple

PROTOCOL = b"ARAI1"
ALONE = b"alone\n"
MAX_PAYLOAD_BYTES = 64 << 20


class Request(NamedTuple):
    python: str
    cwd: str
    env: dict[str, str]
    payload: bytes


def read_request(data: bytes) -> Request | None:
    header, ended, payload = data.partition(b"\0\0")
    protocol, *fields = header.decode("utf-8", "surrogateescape").split("\0")
    if not ended or protocol != PROTOCOL.decode() or len(fields) < 2:
        return None
    python, cwd, *variables = fields
    return Request(python, cwd, dict(it.partition("=")[::2] for it in variables), payload)


def write_reply(code: int, stdout: str, stderr: str) -> bytes:
    out, err = stdout.encode(errors="replace"), stderr.encode(errors="replace")
    return b"%d %d %d\n%b%b" % (code, len(out), len(err), out, err)
