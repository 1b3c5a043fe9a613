"""Replays past sessions against today's rules. It runs no command and records nothing."""

from __future__ import annotations

import asyncio
from collections import Counter, defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from datetime import timedelta
from pathlib import Path
from time import time
from typing import Any, TypeAlias

from arai_mcp.actions.reader import read_call
from arai_mcp.audit.chain import timestamp
from arai_mcp.audit.records import preview_of
from arai_mcp.engine.history import advance
from arai_mcp.engine.judge import judge
from arai_mcp.engine.ruleset import RuleSet
from arai_mcp.model.action import Action
from arai_mcp.model.decision import STRENGTH, Match, Verdict, strongest
from arai_mcp.model.errors import AraiError, UnreadableCallError
from arai_mcp.model.events import ToolCall
from arai_mcp.model.project import Project
from arai_mcp.model.rule import Rule
from arai_mcp.model.session import Session
from arai_mcp.model.workspace import Workspace
from arai_mcp.services import views
from arai_mcp.services.container import Services
from arai_mcp.sources.transcripts import files
from arai_mcp.sources.transcripts.calls import PastCall, Transcript
from arai_mcp.sources.transcripts.workspace import PastWorkspace

ReadTool: TypeAlias = Callable[[object, object, str], tuple[ToolCall, ...]]


@dataclass
class RuleResult:
    rule: Rule
    verdicts: Counter[Verdict] = field(default_factory=Counter)
    examples: list[dict[str, Any]] = field(default_factory=list)

    @property
    def verdict(self) -> Verdict:
        return strongest(self.verdicts)

    def to_json(self) -> dict[str, Any]:
        return {
            "triple_id": self.rule.id,
            **views.triple_json(self.rule),
            "words": self.rule.quote,
            "source": self.rule.source.path,
            "line": self.rule.line,
            "count": self.verdicts.total(),
            **_totals(self.verdicts),
            "examples": self.examples,
        }


@dataclass
class Backtest:
    transcripts: int = 0
    sessions: int = 0
    verdicts: Counter[Verdict] = field(default_factory=Counter)  # one for each call
    unreadable_calls: int = 0
    damaged_lines: int = 0
    warnings: list[str] = field(default_factory=list)
    by_id: dict[int, RuleResult] = field(default_factory=dict)

    @property
    def rules(self) -> list[RuleResult]:
        """Those that would have stopped something come first."""
        found = self.by_id.values()
        return sorted(found, key=lambda it: (-STRENGTH[it.verdict], -it.verdicts.total()))

    def to_json(self) -> dict[str, Any]:
        return {
            "transcripts": self.transcripts,
            "sessions": self.sessions,
            "calls": self.verdicts.total(),
            **_totals(self.verdicts),
            "unreadable_calls": self.unreadable_calls,
            "damaged_lines": self.damaged_lines,
            "warnings": self.warnings,
            "by_rule": [result.to_json() for result in self.rules],
        }


async def backtest(
    services: Services,
    project: Project,
    read_tool: ReadTool,
    *,
    paths: Sequence[Path] = (),
    since: timedelta | None = None,
    examples: int = 3,
    report: Callable[[int, int], None] = lambda done, total: None,
) -> Backtest:
    """Replay the given transcripts, or else all those of this project and its worktrees."""
    active = await services.rules.inspect(project)
    start = "" if since is None else timestamp(time() - since.total_seconds())
    replay = _Replay(active.ruleset, read_tool, start, examples)
    replay.result.warnings += map(str, active.notices)
    sessions: defaultdict[tuple[str, str], list[Transcript]] = defaultdict(list)
    found = files.open_given(paths) if paths else files.find_all(services.settings.home)
    for transcript in dict.fromkeys(found):
        if paths or _place(services, transcript, project).main_root == project.main_root:
            sessions[transcript.agent, transcript.session].append(transcript)
    for done, transcripts in enumerate(sessions.values()):
        report(done, len(sessions))
        # A session from a worktree or another machine is judged from its own root.
        today = services.rules.workspace(_place(services, transcripts[0], project))
        replay.session(transcripts, today)
        await asyncio.sleep(0)  # lets Ctrl-C through
    return replay.result


def _place(services: Services, transcript: Transcript, default: Project) -> Project:
    usable = transcript.cwd and "\0" not in transcript.cwd
    return services.rules.project_at(transcript.cwd) if usable else default


class _Replay:
    def __init__(self, rules: RuleSet, read_tool: ReadTool, start: str, examples: int) -> None:
        self.result = Backtest()
        self._rules, self._read_tool = rules, read_tool
        self._start, self._examples = start, examples
        self._counted: set[int] = set()

    def session(self, transcripts: Sequence[Transcript], today: Workspace) -> None:
        self.result.sessions += 1
        session, recorded, branch = Session(), None, None
        for past in self._calls(transcripts):
            # An agent notes the branch only now and then, so a switch since is followed here.
            if past.branch != recorded:
                branch = recorded = past.branch
            counts = past.ts >= self._start and self._is_new(past)
            workspace = PastWorkspace(today, past.originals, branch)
            try:
                actions = self._actions(past, workspace)
            except UnreadableCallError:
                self.result.unreadable_calls += counts
                continue
            for call, action in actions:
                if counts:
                    matches = judge(self._rules, action, session, workspace)
                    self._count(transcripts[0], past, call, matches)
                session = advance(session, action, past.outcome, workspace)
                if past.outcome == "succeeded":
                    branch = _switched_to(call, action, workspace) or branch

    def _calls(self, transcripts: Sequence[Transcript]) -> list[PastCall]:
        """A session's calls, with its subagents' among them in order of time."""
        calls: list[PastCall] = []
        for transcript in transcripts:
            try:
                found, damaged = files.read_calls(transcript)
            except (OSError, AraiError) as error:
                self.result.warnings.append(f"skipped a transcript: {error}")
                continue
            self.result.transcripts += 1
            self.result.damaged_lines += damaged
            calls += found
        return sorted(calls, key=lambda call: call.ts) if len(transcripts) > 1 else calls

    def _is_new(self, past: PastCall) -> bool:
        key = hash((past.identity, str(past.arguments)))
        is_new = not past.identity or key not in self._counted
        self._counted.add(key)
        return is_new

    def _actions(self, past: PastCall, workspace: PastWorkspace) -> list[tuple[ToolCall, Action]]:
        if past.arguments is None:
            raise UnreadableCallError("the transcript does not hold the call")
        calls = self._read_tool(past.name, past.arguments, past.cwd or workspace.root)
        return [(call, _read(call, workspace)) for call in calls]

    def _count(
        self, transcript: Transcript, past: PastCall, call: ToolCall, matches: Sequence[Match]
    ) -> None:
        self.result.verdicts[strongest(match.verdict for match in matches)] += 1
        for match in matches:
            result = self.result.by_id.setdefault(match.rule.id, RuleResult(match.rule))
            result.verdicts[match.verdict] += 1
            if len(result.examples) < self._examples:
                example = {"ts": past.ts, "agent": transcript.agent, "session": transcript.session}
                example |= {"tool": call.tool, "preview": preview_of(call)}
                place = {"transcript": str(past.path), "line": past.line}
                result.examples.append({**example, "decision": match.verdict, **place})


def _read(call: ToolCall, workspace: PastWorkspace) -> Action:
    """A file that still holds just what a call wrote is taken to have been made by that call."""
    action = read_call(call, workspace)
    made = {
        effect.path: None
        for step in action.steps
        for effect in step.files
        if effect.after and effect.after == effect.before and effect.path not in workspace.originals
    }
    if not made or call.tool not in ("Bash", "PowerShell", "Write"):
        return action
    workspace.originals.update(made)
    return read_call(call, workspace)


def _switched_to(call: ToolCall, action: Action, workspace: Workspace) -> str | None:
    """The branch that one more command at the end of the line would have run on."""
    runs = (step.run for step in action.steps if step.run)
    if call.tool != "Bash" or not any({"checkout", "switch"} & set(run.words[:2]) for run in runs):
        return None
    longer = replace(call, input={"command": f"{call.input['command']}\npwd"})
    try:
        return read_call(longer, workspace).steps[-1].branch
    except UnreadableCallError:
        return None


def _totals(verdicts: Counter[Verdict]) -> dict[str, int]:
    return {"denied": verdicts["deny"], "asked": verdicts["ask"], "advised": verdicts["advice"]}
