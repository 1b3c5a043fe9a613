"""Times what a person waits for: a cold hook, `init`, a rescan, `--help` and `why`."""

from __future__ import annotations

import shutil
from collections.abc import Callable
from statistics import median

from benchmarks.scratch import ARAI, DENIED, Repository, instructions, scratch_home

ROUNDS = 9


def main() -> None:
    with scratch_home() as home:
        repository = Repository(home, "repo", files=2000)
        hook = repository.init()

        def cold() -> float:
            repository.run([ARAI, "service", "stop"])
            return repository.milliseconds(hook, repository.payload(), b'"deny"')

        def init() -> float:
            repository.run([ARAI, "deinit"])
            shutil.rmtree(home / ".taniwha")
            return repository.milliseconds([ARAI, "init", "--agent", "claude"], expect=b"200 rules")

        edits = iter(range(1, ROUNDS + 1))

        def rescan() -> float:
            # Every rule's words change, so that nothing compiled earlier can serve.
            text = instructions(1000, first=1000 * next(edits))
            (repository.root / "CLAUDE.md").write_text(text[:25_000], encoding="utf-8")
            return repository.milliseconds(hook, repository.payload(), b'"deny"')

        show("arai init, 200 rules, 2,000 source files", init)
        show("arai --help", lambda: repository.milliseconds([ARAI, "--help"]))
        show("arai why", lambda: repository.milliseconds([ARAI, "why", DENIED], expect=b"deny"))
        show("first call with the service down", cold)
        show("first call after a 25 KB file is rewritten", rescan)


def show(name: str, once: Callable[[], float]) -> None:
    times = [once() for _ in range(ROUNDS)]
    print(f"{name:46}median {median(times):6.0f} ms, worst {max(times):6.0f} ms", flush=True)


if __name__ == "__main__":
    main()
