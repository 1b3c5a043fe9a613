"""`arai guardrails`, `why` and `lint`: what the rules are, and what they would do."""

from __future__ import annotations

import json
from pathlib import Path
from typing import Annotated, Any

import typer

from arai_mcp.cli.output import count, print_json, print_table, say, warn
from arai_mcp.cli.running import JsonFlag, in_project
from arai_mcp.cli.summary import print_notices
from arai_mcp.model.decision import Decision
from arai_mcp.model.errors import AraiError
from arai_mcp.model.events import ToolCall
from arai_mcp.model.project import Project
from arai_mcp.services import views
from arai_mcp.services.container import Services
from arai_mcp.settings import Switches

_FILE_TOOLS = ("Write", "Edit", "MultiEdit", "NotebookEdit", "Read", "Delete")
_EVENTS = ("PreToolUse", "PostToolUse")


def guardrails(
    as_json: JsonFlag = False,
    match_stdin: Annotated[
        bool, typer.Option("--match-stdin", help="Answer the hook payload on stdin.")
    ] = False,
) -> None:
    """List the rules in force, with what each one does."""
    if match_stdin:
        from arai_mcp.resident.client import run_hook

        run_hook([])
    active = in_project(lambda services, project: services.rules.inspect(project))
    print_notices(active)
    if as_json:
        print_json([views.rule_json(rule) for rule in active.rules])
    elif not active.rules:
        say("No rules are in force.")
    else:
        rows = [(r.id, r.place, r.severity, r.quote, views.effect(r)) for r in active.rules]
        print_table(("Id", "Source", "Severity", "Rule", "Effect"), rows)


def why(
    words: Annotated[
        list[str],
        typer.Argument(
            metavar="INPUT...",
            help="A command; for a file tool, a path and then any content; or the input as JSON.",
        ),
    ],
    tool: Annotated[str, typer.Option(help="The tool, such as Bash, Write or Read.")] = "Bash",
    event: Annotated[str, typer.Option(help="PreToolUse or PostToolUse.")] = "PreToolUse",
    as_json: JsonFlag = False,
) -> None:
    """Show what a call would be answered, and why. Nothing is run or logged."""
    if event not in _EVENTS:
        raise AraiError(f"--event must be {' or '.join(_EVENTS)}, not {event}")
    tool = next((name for name in ("Bash", *_FILE_TOOLS) if name.lower() == tool.lower()), tool)
    call = ToolCall(tool=tool, input=_tool_input(tool, words), cwd=Path.cwd().as_posix())

    async def check(services: Services, project: Project) -> Decision:
        switches = Switches.from_environment()
        decision = await services.decisions.check(project, call, event=event, switches=switches)
        print_notices(await services.rules.near(project, ()))
        return decision

    decision = in_project(check)
    if as_json:
        print_json(views.why_json(tool, event, decision))
        return
    say(f"{decision.verdict}: {count(len(decision.matches), 'rule')} matched")
    say(f"Read as: {', '.join(decision.terms) or 'nothing that rules speak of'}")
    if decision.reason and not decision.matches:
        say(decision.reason)
    for match in decision.matches:
        rule = match.rule
        say(f"\n{rule.place}  {rule.quote}")
        say(f"  verdict    {match.verdict} ({rule.severity}, id {rule.id})")
        say(f"  condition  {views.effect(rule)}")
        say(f"  matched    {match.evidence}")
        if rule.remedy:
            say(f"  instead    {rule.remedy}")


def lint(
    file: Annotated[Path, typer.Argument(help="An instruction file.")], as_json: JsonFlag = False
) -> None:
    """Show the rules in a file, and the condition that each compiles to. Nothing is stored."""
    from arai_mcp.services.overview import lint_file

    compiled = in_project(lambda services, project: lint_file(services.rules, project, file))
    for notice in compiled.notices:
        warn(str(notice))
    if as_json:
        print_json([views.lint_json(rule) for rule in compiled.rules])
        return
    rows = [(rule.line, rule.severity, rule.quote, views.effect(rule)) for rule in compiled.rules]
    if rows:
        print_table(("Line", "Severity", "Rule", "Effect"), rows)
    standings = [rule.standing for rule in compiled.rules]
    tally = (f"{standings.count(it)} {it}" for it in ("enforced", "advisory", "not enforceable"))
    say(f"{count(len(rows), 'rule')}: {', '.join(tally)}.")


def _tool_input(tool: str, words: list[str]) -> dict[str, Any]:
    text = " ".join(words)
    if text.startswith('{"'):
        try:
            return dict(json.loads(text))
        except ValueError as error:
            raise AraiError(f"the input looks like JSON but is not: {error}") from error
    if tool not in _FILE_TOOLS:
        return {"command": text}
    path, content = str(Path(words[0]).absolute()), " ".join(words[1:])
    edit = {"old_string": "", "new_string": content}
    inputs: dict[str, dict[str, Any]] = {
        "Write": {"file_path": path, "content": content},
        "Edit": {"file_path": path, **edit},
        "MultiEdit": {"file_path": path, "edits": [edit]},
        "NotebookEdit": {"notebook_path": path, "new_source": content},
    }
    return inputs.get(tool, {"file_path": path})
