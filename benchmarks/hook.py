"""Times a denied Bash call as whole processes, interleaved with the baselines."""

from __future__ import annotations

import argparse
import random
import shlex
import shutil
import sys
from pathlib import Path
from statistics import median

from benchmarks.scratch import Repository, p95, scratch_home

WARM_UP = 20


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rounds", type=int, default=1000)
    parser.add_argument("--rival", default=shutil.which("cc-safety-net"), help="its executable")
    options = parser.parse_args()
    with scratch_home() as home:
        usual, large = Repository(home, "usual"), Repository(home, "large", rules=2000)
        plain = Repository(home, "python")
        bare_python = f"{shlex.quote(str(Path(sys.executable).resolve()))} -I -S -c pass"
        cases = {
            "empty process": (usual, ["/bin/sh", "-c", str(shutil.which("true"))], b""),
            "Arai, 200 rules": (usual, usual.init(), b'"deny"'),
            "Arai, 2,000 rules": (large, large.init(), b'"deny"'),
            "python -I -S -c pass": (plain, ["/bin/sh", "-c", bare_python], b""),
            "Arai's Python client": (plain, plain.init("python"), b'"deny"'),
        }
        if options.rival:
            rival = ["/bin/sh", "-c", f"{shlex.quote(options.rival)} hook --claude-code"]
            cases["cc-safety-net"] = usual, rival, b'"deny"'
        times: dict[str, list[float]] = {name: [] for name in cases}
        order = random.Random(0)
        for _ in range(WARM_UP + options.rounds):
            for name in order.sample(list(cases), len(cases)):
                where, argv, expect = cases[name]
                times[name].append(where.milliseconds(argv, where.payload(), expect))
        logged = sum(len(day.read_bytes().splitlines()) for day in home.rglob("audit/*/*.jsonl"))
    report({name: samples[WARM_UP:] for name, samples in times.items()})
    print(f"{logged:,} denials logged, of {3 * (WARM_UP + options.rounds):,}")


def report(times: dict[str, list[float]]) -> None:
    empty = median(times["empty process"])
    print(
        f"{'':24}{'median ms':>10}{'p95 ms':>9}{'median ×':>10}{'p95 ×':>8}  (× the empty median)"
    )
    for name, samples in times.items():
        middle, high = median(samples), p95(samples)
        print(f"{name:24}{middle:10.2f}{high:9.2f}{middle / empty:10.2f}{high / empty:8.2f}")
    for one, other in (
        ("Arai, 2,000 rules", "Arai, 200 rules"),
        ("Arai's Python client", "python -I -S -c pass"),
    ):
        print(f"{one} / {other}: {median(times[one]) / median(times[other]):.2f}")


if __name__ == "__main__":
    main()
