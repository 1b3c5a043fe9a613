"""Scratch projects to measure in, and a stopwatch for whole processes."""

from __future__ import annotations

import itertools
import json
import os
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

ARAI = str(Path(sys.executable).with_name("arai"))
DENIED = "cd src && git push --force origin topic"
_SHAPES = (
    "Never run `make deploy-{n}`; use `make stage-{n}` instead.",
    "Do not edit files in `generated/part{n}/` by hand.",
    "Never call `legacyFetch{n}()`. Use `client.get{n}()`.",
    "Avoid `docker compose run job{n}` while the stack is up.",
    "Do not run `git config team.option{n}` unless asked.",
    "Keep module {n} small and easy to read.",
)
_call_ids = itertools.count()


def instructions(rules: int, first: int = 0) -> str:
    lines = [_SHAPES[n % len(_SHAPES)].format(n=n) for n in range(first, first + rules - 1)]
    return "# Rules\n\n" + "".join(f"- {line}\n" for line in ["Never force-push.", *lines])


class Repository:
    def __init__(self, home: Path, name: str, rules: int = 200, files: int = 0) -> None:
        self.root = home / name
        self.env = {"HOME": str(home), "PATH": os.environ["PATH"], "LANG": "C.UTF-8"}
        (self.root / "src").mkdir(parents=True)
        (self.root / "CLAUDE.md").write_text(instructions(rules), encoding="utf-8")
        for number in range(files):
            path = self.root / "src" / f"part{number // 20}" / f"module{number}.py"
            path.parent.mkdir(exist_ok=True)
            path.write_text("import os\nimport httpx\n\n" + source(60), encoding="utf-8")
        self.run(["git", "init", "-q"])

    def init(self, client: str = "native") -> list[str]:
        """Returns the command that Claude Code would then run for each call."""
        self.run([ARAI, "init", "--agent", "claude"], ARAI_HOOK_CLIENT=client)
        settings = json.loads((self.root / ".claude" / "settings.local.json").read_bytes())
        return ["/bin/sh", "-c", settings["hooks"]["PreToolUse"][0]["hooks"][0]["command"]]

    def payload(self, tool: str = "Bash", given: Any = None, **fields: str) -> bytes:
        number = next(_call_ids)  # No two calls are alike, so no cache can answer one.
        body = {
            "session_id": "benchmark",
            "transcript_path": "",
            "cwd": str(self.root),
            "hook_event_name": "PreToolUse",
            "tool_name": tool,
            "tool_input": given or {"command": f"{DENIED}{number}"},
            "tool_use_id": f"toolu_{number}",
        }
        return json.dumps(body | fields).encode()

    def run(self, argv: Sequence[str], stdin: bytes = b"", **env: str) -> bytes:
        done = subprocess.run(
            argv, input=stdin, cwd=self.root, env=self.env | env, capture_output=True, check=True
        )
        return done.stdout

    def milliseconds(self, argv: Sequence[str], stdin: bytes = b"", expect: bytes = b"") -> float:
        start = time.perf_counter()
        output = self.run(argv, stdin)
        elapsed = (time.perf_counter() - start) * 1000
        if expect not in output:
            raise SystemExit(f"{argv} did not answer {expect!r}: {output!r}")
        return elapsed

    def service_megabytes(self, field: str = "VmRSS") -> float:
        pid = json.loads(self.run([ARAI, "service", "status", "--json"]))["pid"]
        lines = Path(f"/proc/{pid}/status").read_text(encoding="ascii").splitlines()
        return next(int(line.split()[1]) for line in lines if line.startswith(field)) / 1024


def source(lines: int) -> str:
    return "".join(f"value{n} = compute({n}, 'text')\n" for n in range(lines))


@contextmanager
def scratch_home() -> Iterator[Path]:
    with tempfile.TemporaryDirectory(prefix="arai-") as home:
        try:
            yield Path(home).resolve()
        finally:
            stop = [ARAI, "service", "stop"]
            subprocess.run(stop, env={"HOME": home}, capture_output=True, check=False)


def p95(samples: Sequence[float]) -> float:
    return statistics.quantiles(samples, n=20, method="inclusive")[-1]
