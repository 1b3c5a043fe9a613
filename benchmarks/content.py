"""Times content rules on an edit and on very large writes, and the code graph's scan."""

import statistics
import subprocess
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

from arai_mcp.engine.content.matching import match_content
from arai_mcp.model.action import FileEffect
from arai_mcp.model.conditions import Content
from arai_mcp.sources.code_graph import scan_code

LARGE = 10_000_000
FILES = 2_000
CONSTRUCTS = ("any-type", "type-cast", "non-null-assertion", "emoji", "secret", "todo", "print")
RULES = [
    *(Content(constructs=(name,)) for name in (*CONSTRUCTS, "force-unwrap", "empty-catch")),
    Content(code=("console.log", "eval()", "@ts-ignore", "Time.now")),
    Content(imports=("lodash", "requests")),
]
# Honest code, full of look-alikes. `@N` is a serial number, so that no two lines are the same.
SAMPLES = {
    "a.ts": """import { read as read@N } from './store@N';
// Takes any of the rows, as console.log would show them.
export async function load@N(id: string, limit = 10): Promise<Row[]> {
  const rows = await read@N(`rows/${id}`, { kind: 'any', limit });
  if (!rows.length || rows[0].id !== id) return Promise.any([fallback(id)]);
  return rows.filter((row) => row.size > @N).map((row) => ({ ...row, seen: true }));
}
""",
    "a.py": '''from app.store@N import read, write
def load@N(key: str, limit: int = 10) -> list[Row]:
    """Return any rows; never print(them) or use requests."""
    rows = read(f"rows/{key}", kind="any", limit=limit)  # at most @N
    return [row for row in rows if row.size > @N and model.eval()]
''',
    "a.swift": """func load@N(id: String) -> [Row] {
    guard let rows = store.read("rows/\\(id)!"), !rows.isEmpty else { return [] } // none!
    return rows.filter { $0.size != @N }
}
""",
}


def filled(sample: str, size: int) -> str:
    return "".join(sample.replace("@N", str(n)) for n in range(size // len(sample) + 1))[:size]


def judge(name: str, before: str, after: str) -> None:
    effect = FileEffect(path=f"/repo/{name}", operation="edit", before=before, after=after)
    for rule in RULES:
        assert match_content(rule, effect) is None, rule


def report(label: str, runs: int, work: Callable[..., object], *args: object) -> None:
    times = []
    for _ in range(runs):
        start = time.perf_counter()
        work(*args)
        times.append(time.perf_counter() - start)
    print(f"{label:<44} {statistics.median(times) * 1000:8.1f} ms")


def main() -> None:
    for name, sample in SAMPLES.items():
        small = filled(sample, len(sample) * 100).rpartition("\n")[0] + "\n"
        edited = small + sample.replace("@N", "0x")
        report(f"{name}: edit of a {len(small) // 1000} kB file", 21, judge, name, small, edited)
        report(f"{name}: write of 10 MB", 3, judge, name, "", filled(sample, LARGE))
    with tempfile.TemporaryDirectory() as folder:
        subprocess.run(["git", "init", "-q", folder], check=True)
        for number in range(FILES):
            name = ("a.ts", "a.py")[number % 2]
            head, _, body = SAMPLES[name].partition("\n")
            path = Path(folder, f"part{number // 20}", f"{number}{name}")
            path.parent.mkdir(exist_ok=True)
            path.write_text(filled(head + "\n", 400) + "\n" + filled(body, 6000), encoding="utf-8")
        report(f"code graph: {FILES:,} files of 6 kB", 3, scan_code, Path(folder), lambda *_: None)


if __name__ == "__main__":
    main()
