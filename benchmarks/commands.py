"""Times what a person waits for: a cold hook, `init`, a rescan, `--help` and `why`."""

from __future__ import annotations

import itertools
import shutil
from collections.abc import Callable
from functools import partial
from statistics import median

from benchmarks.scratch import ARAI, DENIED, Repository, instructions, scratch_home

ROUNDS = 9
_SECTION = """
## Part {n}

The service in `services/part{n}/` owns its own schema and talks to the others through the queue.
Its handlers are thin, and the logic lives in plain functions that the tests call directly.

| Module | Purpose |
|---|---|
| `api{n}.py` | The routes and their validation |
| `store{n}.py` | Queries and migrations |

```sh
make run-{n}   # starts it on port 80{n}
```

{rules}
"""


def handbook(first: int) -> str:
    """Mostly description, as real files are, with more rules than most of them have."""
    rules = instructions(200, first).splitlines()[2:]
    pairs = zip(rules[::2], rules[1::2], strict=True)
    return "".join(
        _SECTION.format(n=first + n, rules="\n".join(two)) for n, two in enumerate(pairs)
    )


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

        edits = itertools.count(1)

        def rescan(write: Callable[[int], str]) -> float:
            # Every rule's words change, so that nothing compiled earlier can serve.
            text = write(1000 * next(edits))[:25_000]
            (repository.root / "CLAUDE.md").write_text(text, encoding="utf-8")
            return repository.milliseconds(hook, repository.payload(), b'"deny"')

        show("arai init, 200 rules, 2,000 source files", init)
        show("arai --help", lambda: repository.milliseconds([ARAI, "--help"]))
        show("arai why", lambda: repository.milliseconds([ARAI, "why", DENIED], expect=b"deny"))
        show("first call with the service down", cold)
        show("rescan of 25 KB: a handbook with 100 rules", lambda: rescan(handbook))
        show(
            "rescan of 25 KB: 450 rules and nothing else",
            lambda: rescan(partial(instructions, 500)),
        )


def show(name: str, once: Callable[[], float]) -> None:
    times = [once() for _ in range(ROUNDS)]
    print(f"{name:46}median {median(times):6.0f} ms, worst {max(times):6.0f} ms", flush=True)


if __name__ == "__main__":
    main()
