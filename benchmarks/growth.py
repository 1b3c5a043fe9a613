"""How time and memory grow with ten times the usual input. Linux only."""

from __future__ import annotations

import os
import subprocess
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from statistics import median

from benchmarks.scratch import ARAI, Repository, instructions, p95, scratch_home, source

ROUNDS = 5
Figures = tuple[
    float, float
]  # milliseconds, and the peak megabytes of the process that did the work


def through_hook(home: Path, make: Callable[[Repository, int], bytes]) -> Figures:
    repository = Repository(home, "repo")
    hook = repository.init()
    repository.run(hook, repository.payload())
    times = [repository.milliseconds(hook, make(repository, n), b'"deny"') for n in range(ROUNDS)]
    return median(times), repository.service_megabytes("VmHWM")


def command(home: Path, factor: int) -> Figures:
    line = "grep -n text src/app.py | sort > /dev/null; " * (3 * factor) + "git push -f"
    return through_hook(home, lambda where, _: where.payload("Bash", {"command": line}))


def written_file(home: Path, factor: int) -> Figures:
    def write(where: Repository, _: int) -> bytes:
        content = source(150 * factor) + "legacyFetch2()\n"
        return where.payload("Write", {"file_path": f"{where.root}/src/a.py", "content": content})

    return through_hook(home, write)


def instruction_file(home: Path, factor: int) -> Figures:
    def rewrite(where: Repository, turn: int) -> bytes:
        text = instructions(100 * factor, first=100_000 * (turn + 1))
        (where.root / "CLAUDE.md").write_text(text, encoding="utf-8")
        return where.payload()

    return through_hook(home, rewrite)


def repository_size(home: Path, factor: int) -> Figures:
    where = Repository(home, "repo", files=2000 * factor)
    start = time.perf_counter()
    argv = [ARAI, "init", "--agent", "claude"]
    with subprocess.Popen(argv, cwd=where.root, env=where.env, stdout=subprocess.DEVNULL) as init:
        usage = os.wait4(init.pid, 0)[2]
    return (time.perf_counter() - start) * 1000, usage.ru_maxrss / 1024


def beside_slow_calls(home: Path) -> None:
    where = Repository(home, "repo")
    hook = where.init()
    where.run(hook, where.payload())
    for lines in (15_000, 300_000):
        given = {"file_path": f"{where.root}/a.py", "content": source(lines) + "legacyFetch2()\n"}
        payload = where.payload("Write", given, session_id="another")
        with ThreadPoolExecutor() as pool:
            slow, times = pool.submit(where.milliseconds, hook, payload, b'"deny"'), []
            while not slow.done() or len(times) < 2:
                times.append(where.milliseconds(hook, where.payload(), b'"deny"'))
        print(
            f"beside a {len(payload) / 1e6:.1f} MB Write that took {slow.result():.0f} ms, other "
            f"calls: median {median(times):.1f} ms, p95 {p95(times):.1f}, worst {max(times):.1f}"
        )


def main() -> None:
    for name, measure in (
        ("a command of 7 programs", command),
        ("a written file of 150 lines", written_file),
        ("an instruction file of 100 rules", instruction_file),
        ("init on 2,000 source files", repository_size),
    ):
        cells = []
        for factor in (1, 10):
            with scratch_home() as home:
                milliseconds, megabytes = measure(home, factor)
            cells.append(f"×{factor}: {milliseconds:7.1f} ms {megabytes:4.0f} MB")
        print(f"{name:34}", "   ".join(cells), flush=True)
    with scratch_home() as home:
        beside_slow_calls(home)


if __name__ == "__main__":
    main()
