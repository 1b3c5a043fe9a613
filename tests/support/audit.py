"""A project's log with a clock that tests can move, and ways to tamper with it."""

import hashlib
import json
import time

from arai_mcp.audit.layout import Layout
from arai_mcp.model.conditions import Command
from arai_mcp.model.decision import Decision, Match
from arai_mcp.model.events import Event, ToolCall
from arai_mcp.model.project import Project
from arai_mcp.model.rule import Rule, Source
from arai_mcp.services.audit import AuditService
from arai_mcp.settings import Settings

DAY = 86400
NOON = 1772366400  # 2026-03-01T12:00:00Z
ZEROS = "0" * 64


def rule(words="Never force-push.", **fields):
    fields = {
        "severity": "block",
        "condition": Command(programs=("git",)),
        "subject": "Git",
        "predicate": "never",
        "object": words,
    } | fields
    return Rule(words=words, source=Source(path="/repo/CLAUDE.md", name="CLAUDE.md"), **fields)


FORCE_PUSH = rule()


class Journal:
    def __init__(self, home, now=NOON, name="repo"):
        self.now = now
        self.settings = Settings(home, home / ".taniwha" / "arai")
        self.project = Project(home / name, home / name)
        self.layout = Layout(self.settings.state, self.project.slug)
        self.log = self.layout.log
        self.restart()

    def restart(self):
        """Go on as another process would, with nothing in memory."""
        self.service = AuditService(self.settings, lambda: self.now or time.time())

    async def fire(self, command="git push -f", *, rules=(FORCE_PUSH,), verdict="deny", **options):
        tool_input = command if isinstance(command, dict) else {"command": command}
        call = ToolCall(tool=options.pop("tool", "Bash"), input=tool_input, cwd="/repo")
        event = Event(
            kind=options.pop("kind", "PreToolUse"),
            agent=options.pop("agent", "claude"),
            session=options.pop("session", "s1"),
            cwd="/repo",
        )
        evidence = tool_input.get("command", "")
        matches = tuple(Match(rule=rule, verdict=verdict, evidence=evidence) for rule in rules)
        decision = Decision(verdict=verdict, matches=matches)
        return await self.service.record_firing(self.project, event, call, decision, **options)

    async def judge(self, outcome, firing, *, rule=FORCE_PUSH, decision="deny"):
        verdict = {"triple_id": rule.id, "predicate": rule.predicate, "object": rule.object}
        verdict |= {"pre_ts": "", "pre_call_id": firing, "pre_decision": decision}
        payload = {"rules": [verdict | {"outcome": outcome}]}
        await self.service.record_event(self.project, "Compliance", payload, session="s1")

    async def fill(self, days=3, entries=4):
        """Leaves the clock on the last of the days."""
        for day in range(days):
            self.now += DAY if day else 0
            for number in range(entries):
                assert await self.fire(f"git push -f origin d{day}n{number}") == ""

    async def entries(self, **filters):
        return await self.service.entries(self.project, **{"limit": None} | filters)

    async def commands(self):
        return [entry["prompt_preview"] for entry in await self.entries(firings_only=True)][::-1]

    async def verify(self, **options):
        return await self.service.verify(self.project, **options)

    async def issues(self, **options):
        found = await self.verify(**options)
        return [(issue.day, issue.line_no, issue.kind) for issue in found.issues]

    def read(self, day):
        return [json.loads(line) for line in self.log.day(day).read_bytes().splitlines()]

    def write(self, day, entries, *, rehash=False):
        """Replace a day and its sidecar, as someone who knows the format but has no key would."""
        previous = ZEROS
        for entry in entries if rehash else ():
            entry["prev_hash"] = previous
            previous = entry["hash"] = original_hash(entry)
        self.log.path.mkdir(parents=True, exist_ok=True)
        self.log.day(day).write_bytes(b"".join(f"{spelled(e)}\n".encode() for e in entries))
        self.log.sidecar(day).write_text(entries[-1]["hash"] + "\n")

    def write_as_the_original(self, day, commands):
        stamp = f"{day[:4]}-{day[4:6]}-{day[6:]}T09:00:00Z"
        fired = {"triple_id": 1, "subject": "Git", "predicate": "never", "object": "force-push"}
        base = {"ts": stamp, "event": "PreToolUse", "tool": "Bash", "session": "old"}
        base |= {"decision": "deny", "rules": [fired | {"confidence": 0.92}]}
        self.write(day, [base | {"prompt_preview": text} for text in commands], rehash=True)


def spelled(entry):
    return json.dumps(entry, sort_keys=True, separators=(",", ":"), ensure_ascii=False)


def original_hash(entry):
    body = {key: value for key, value in entry.items() if key != "hash"}
    return hashlib.sha256(f"{entry['prev_hash']}|{spelled(body)}".encode()).hexdigest()
