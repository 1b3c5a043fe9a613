"""`arai_check_action`"""

from __future__ import annotations

from typing import Any, Literal

from pydantic import Field

from arai_mcp.agents.registry import read_tool
from arai_mcp.model.decision import STRENGTH, Decision, Match, Verdict
from arai_mcp.model.display import one_line, printable
from arai_mcp.model.project import Project
from arai_mcp.server.limits import MAX_LISTED_MATCHES, MAX_LISTED_TERMS
from arai_mcp.server.tools.base import Arguments, Guard, Result, Tool, quoted, within_bounds
from arai_mcp.services.container import Services
from arai_mcp.settings import Switches

_MAX_EXPLANATION = 8000
_VERDICTS: dict[Verdict, str] = {
    "deny": "This call would be denied.",
    "ask": "The user would be asked about this call.",
    "advice": "This call would not be blocked, but there is advice.",
    "silence": "No rule objects to this call.",
}


class CheckAction(Arguments):
    tool: str = Field(description="The tool's name, such as Bash, Write or Edit.")
    tool_input: dict[str, Any] = Field(
        description='Its arguments, such as {"command": "git push"} or {"file_path": "a.py", '
        '"content": "..."}.'
    )
    event: Literal["PreToolUse", "PostToolUse"] = "PreToolUse"


class Matched(Guard):
    verdict: Verdict
    match_pct: int


class Checked(Result):
    tool: str
    event: str
    terms: list[str]
    skipped: bool = Field(description="Always false: no tool is exempt")
    verdict: Verdict
    matched: list[Matched]
    explanation: str = Field(description="What the hook would say")

    def text(self) -> str:
        return f"{_VERDICTS[self.verdict]}\n{self.explanation}".strip()


async def check_action(services: Services, project: Project, given: CheckAction) -> Checked:
    switches = Switches.from_environment()
    decisions = [
        await services.decisions.check(project, call, event=given.event, switches=switches)
        for call in read_tool(given.tool, given.tool_input, str(project.root))
    ]
    decisions.sort(key=lambda decision: -STRENGTH[decision.verdict])
    strongest = decisions[0] if decisions else Decision()
    matches: dict[int, Match] = {}
    for match in (match for decision in decisions for match in decision.matches):
        matches.setdefault(match.rule.id, match)
    terms = list(dict.fromkeys(term for decision in decisions for term in decision.terms))
    return Checked(
        project=quoted(str(project.root)),
        tool=one_line(given.tool),
        event=given.event,
        terms=[one_line(term) for term in terms[:MAX_LISTED_TERMS]],
        skipped=False,
        verdict=strongest.verdict,
        matched=within_bounds(
            Matched.of(match.rule, verdict=match.verdict, match_pct=match.match_pct)
            for match in list(matches.values())[:MAX_LISTED_MATCHES]
        ),
        explanation=printable((strongest.reason or strongest.context)[:_MAX_EXPLANATION]),
    )


TOOL = Tool(
    name="arai_check_action",
    title="Try a call against the rules",
    description="Ask whether a command or an edit would break a rule, before you make it. "
    "A dry run: nothing is run and nothing is logged.",
    arguments=CheckAction,
    result=Checked,
    run=check_action,
)
