"""Writes a large audit log through the real writer, then times each way of reading it.

    python benchmarks/audit.py [--entries 1000000] [--days 30]

Verify and stats are whole `arai` processes, with their peak memory. Recent decisions are timed in
process, as the MCP server asks for them. POSIX only.
"""

from __future__ import annotations

import argparse
import asyncio
import json
import os
import statistics
import subprocess
import sys
import tempfile
import time
from array import array
from datetime import timedelta
from pathlib import Path
from typing import Any

from arai_mcp.model.decision import Decision, Match
from arai_mcp.model.events import Event, ToolCall
from arai_mcp.model.project import Project
from arai_mcp.model.rule import Rule, Source
from arai_mcp.services.audit import AuditService
from arai_mcp.settings import Settings

REPEATS = 11
ARAI = Path(sys.executable).with_name("arai")
SOURCE = Source(path="/home/dev/project/CLAUDE.md", name="CLAUDE.md")
RULES = [
    Rule(
        words=f"Never force-push to release-{number}.",
        source=SOURCE,
        severity="block",
        subject="Git",
        predicate="never",
        object=f"force-push to release-{number}",
        layer_label="imperative",
    )
    for number in range(200)
]


async def write_log(settings: Settings, project: Project, entries: int, days: int) -> None:
    """Three denials, then a verdict on the last, spread evenly up to now."""
    step = days * 86400 / entries
    now = time.time() - days * 86400
    service, spent = AuditService(settings, lambda: now), array("d")
    for number in range(entries):
        now += step
        rule, session = RULES[number // 4 % len(RULES)], f"session-{number // 1000}"
        if number % 4 == 3:
            verdict = {"triple_id": rule.id, "object": rule.object, "outcome": "obeyed"}
            payload = {"rules": [verdict | {"pre_call_id": str(number), "pre_decision": "deny"}]}
            await service.record_event(project, "Compliance", payload, session=session)
            continue
        command = f"git push --force origin topic-{number}:release"
        call = ToolCall(tool="Bash", input={"command": command}, cwd=str(project.root), id="call")
        event = Event(kind="PreToolUse", agent="claude", cwd=call.cwd, session=session)
        match = Match(rule=rule, verdict="deny", evidence="git push --force")
        decision = Decision(verdict="deny", matches=(match,))
        started = time.perf_counter()
        if warning := await service.record_firing(project, event, call, decision):
            raise SystemExit(warning)
        if number % 10 == 0:
            spent.append(time.perf_counter() - started)
    await service.aclose()
    cuts = statistics.quantiles(spent, n=20)
    print(f"append a denial, signed: median {cuts[9] * 1e6:.0f} µs, p95 {cuts[18] * 1e6:.0f} µs")


def time_command(settings: Settings, project: Project, *words: str) -> Any:
    env = {"HOME": str(settings.home), "ARAI_BASE_DIR": str(settings.state)}
    started = time.perf_counter()
    argv = [str(ARAI), *words, "--json"]
    with subprocess.Popen(argv, cwd=project.root, env=env, stdout=subprocess.PIPE) as process:
        assert process.stdout
        output = process.stdout.read()
        usage = os.wait4(process.pid, 0)[2]
    peak = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e6
    wall, cpu = time.perf_counter() - started, usage.ru_utime + usage.ru_stime
    print(f"arai {' '.join(words)}: {wall:.1f} s ({cpu:.1f} s of CPU), peak {peak:.0f} MB")
    return json.loads(output)


async def time_recent(settings: Settings, project: Project) -> None:
    service = AuditService(settings)
    for label, session in (("any session", None), ("a session that has none", "absent")):
        spent, cpu_before = [], time.process_time()
        for _ in range(REPEATS):
            started = time.perf_counter()
            found = await service.entries(
                project, since=timedelta(days=1), session=session, limit=50, firings_only=True
            )
            spent.append(time.perf_counter() - started)
        median = statistics.median(spent) * 1000
        cpu = (time.process_time() - cpu_before) * 1000 / REPEATS
        print(f"recent decisions, {label}: {median:.1f} ms ({cpu:.1f} of CPU), {len(found)} found")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--entries", type=int, default=1_000_000)
    parser.add_argument("--days", type=int, default=30)
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        home = Path(scratch).resolve()
        settings, project = Settings(home, home / "state"), Project(home / "repo", home / "repo")
        subprocess.run(["git", "init", "-q", str(project.root)], check=True)
        asyncio.run(write_log(settings, project, options.entries, options.days))
        size = sum(path.stat().st_size for path in settings.state.rglob("*.jsonl"))
        print(f"{options.entries:,} entries over {options.days} days: {size / 1e6:,.0f} MB")
        verified = time_command(settings, project, "audit", "--verify")
        counted = time_command(settings, project, "stats")["total_firings"]
        expected = (True, options.entries, options.entries - options.entries // 4)
        if (verified["ok"], verified["entries"], counted) != expected:
            raise SystemExit(f"the log was not read whole: {verified}, {counted} firings")
        asyncio.run(time_recent(settings, project))


if __name__ == "__main__":
    main()
