"""`arai policy`."""

from __future__ import annotations

import json
import sys
from dataclasses import asdict
from pathlib import Path
from typing import Annotated, Any, Literal

import typer

from arai_mcp.cli.output import count, print_json, print_table, say, warn
from arai_mcp.cli.running import JsonFlag, in_project
from arai_mcp.engine.describe import describe
from arai_mcp.model.errors import AraiError
from arai_mcp.model.events import ToolCall
from arai_mcp.model.policy import Governance
from arai_mcp.model.project import Project
from arai_mcp.model.rule import Rule
from arai_mcp.model.serial import condition_to_json
from arai_mcp.services.container import Services
from arai_mcp.services.policy import PolicyReport, PolicyService

app = typer.Typer(help="Start, check, import and export policy files.", no_args_is_help=True)
_NO_POLICY = "This project has no policy file. `arai policy init` starts one."


@app.command()
def init(
    profile: Annotated[str | None, typer.Option(help="strict, standard or minimal.")] = None,
) -> None:
    """Write a first .arf/governance/rules.toml."""

    async def run(services: Services, project: Project) -> None:
        service = PolicyService(services, project)
        await service.init(profile)
        say(f"Wrote {service.file_name}." + ("" if profile else " It has no rules yet."))
        if profile:
            _print_rules(await service.report())

    in_project(run)


@app.command()
def check(
    file: Annotated[
        Path | None, typer.Argument(help="A TOML or YAML policy. Default: those in force.")
    ] = None,
    as_json: JsonFlag = False,
) -> None:
    """Validate the policy. Exits with 1 if it does not load."""
    report = _report(file)
    if as_json:
        faults = {"errors": report.errors, "warnings": report.warnings}
        listed = {kind: [asdict(notice) for notice in notices] for kind, notices in faults.items()}
        facts = {"ok": not report.errors, "files": report.files, "rules": len(report.rules)}
        print_json(facts | listed | {"governance": asdict(report.governance)})
    else:
        _print_faults(report)
        if not report.errors:
            valid = f"{' and '.join(report.files)}: valid, {count(len(report.rules), 'rule')}."
            say(valid if report.files else _NO_POLICY)
    raise typer.Exit(1 if report.errors else 0)


@app.command()
def rules(as_json: JsonFlag = False) -> None:
    """List the policy's rules in force, a profile's too, and its limits."""
    report = _report(None)
    _print_faults(report)
    if as_json:
        print_json([_rule_json(rule) for rule in report.rules])
    elif report.files:
        _print_rules(report)
    else:
        say(_NO_POLICY)


@app.command("import")
def import_file(
    file: Annotated[Path, typer.Argument(help="Rego, YAML, TOML, JSON Schema or OpenAPI.")],
    target: Annotated[
        str | None, typer.Option("--for", help="What it validates: request, reply or tool:NAME.")
    ] = None,
    schema: Annotated[
        str | None, typer.Option(help="Which of an OpenAPI document's: a name or a JSON pointer.")
    ] = None,
    name: Annotated[str | None, typer.Option(help="The rule's name. Default: the file's.")] = None,
    action: Annotated[
        Literal["deny", "require_approval", "warn"] | None, typer.Option(help="Default: deny.")
    ] = None,
    message: Annotated[str | None, typer.Option(help="What the agent is told.")] = None,
    replace: Annotated[
        bool, typer.Option("--replace", help="Overwrite rules and settings of the same name.")
    ] = False,
    as_json: JsonFlag = False,
) -> None:
    """Add a file's rules to the project's policy, keeping its comments."""
    path, pointed, pointer = str(file).partition("#/")
    if pointed and schema is None and not file.exists():
        file, schema = Path(path), f"#/{pointer}"
    options = {"target": target, "schema": schema, "name": name, "action": action}

    async def run(services: Services, project: Project) -> None:
        service = PolicyService(services, project)
        merged = await service.import_file(file, replace=replace, message=message, **options)
        for note in merged.notes:
            warn(f"{file}: {note}")
        if as_json:
            facts = {key: value for key, value in asdict(merged).items() if key != "text"}
            print_json({"file": service.file_name} | facts)
            return
        parts = {"added": merged.added, "replaced": merged.replaced, "set": merged.settings}
        parts["already has"] = merged.unchanged
        done = [f"{verb} {', '.join(names)}" for verb, names in parts.items() if names]
        say(f"{service.file_name}: {'; '.join(done) or 'nothing to add'}.")

    in_project(run)


@app.command()
def export(
    form: Annotated[
        Literal["toml", "yaml", "rego", "json-schema"],
        typer.Option("--format", help="json-schema is that of the policy file, for editors."),
    ] = "toml",
) -> None:
    """Print every rule, those compiled from prose too. What is left out is listed."""
    exported = in_project(lambda services, project: PolicyService(services, project).export(form))
    sys.stdout.write(exported.text)
    if exported.omitted and not sys.stdout.isatty():  # there the list is already in view
        warn("not expressed in this export:")
        for line in exported.omitted:
            warn(f"  {line}")


@app.command("input")
def rego_input(
    tool: Annotated[str, typer.Argument(help="A tool's name in Claude Code, such as Bash.")],
    tool_input: Annotated[str, typer.Argument(help="Its input as JSON, or a shell command.")],
) -> None:
    """Print the input document that a Rego module would get for a call."""
    call = ToolCall(tool=tool, input=_tool_input(tool, tool_input), cwd=Path.cwd().as_posix())

    async def run(services: Services, project: Project) -> None:
        print_json(PolicyService(services, project).rego_input(call))

    in_project(run)


def _tool_input(tool: str, text: str) -> dict[str, Any]:
    try:
        given = json.loads(text)
    except (ValueError, RecursionError):
        given = None
    if isinstance(given, dict):
        return given
    if tool in ("Bash", "PowerShell"):
        return {"command": text}
    raise AraiError(f'give the input of {tool} as a JSON object, such as {{"file_path": "a.txt"}}')


def _report(file: Path | None) -> PolicyReport:
    async def run(services: Services, project: Project) -> PolicyReport:
        service = PolicyService(services, project)
        return service.check_file(file) if file else await service.report()

    return in_project(run)


def _print_faults(report: PolicyReport) -> None:
    for notice in report.errors:
        warn(str(notice))
    for notice in report.warnings:
        warn(f"warning: {notice}")


def _print_rules(report: PolicyReport) -> None:
    rows = map(_rule_json, report.rules)
    print_table(
        ("name", "action", "when an agent", "from"),
        [(row["name"], row["action"], row["when"], row["place"]) for row in rows],
    )
    say(_limits(report.governance))


def _limits(limits: Governance) -> str:
    budget = f"{limits.session_budget:,} tokens a session" if limits.session_budget else "no budget"
    floor = f" or a grade below {limits.health_grade_floor}" if limits.health_grade_floor else ""
    return (
        f"In the proxy: {budget}; a breaker opens for {limits.cooldown_secs:g} s after "
        f"{count(limits.error_threshold, 'failure')} in {limits.window_secs:g} s{floor}."
    )


def _rule_json(rule: Rule) -> dict[str, Any]:
    assert rule.policy is not None
    assert rule.condition is not None
    return {
        "triple_id": rule.id,
        **{key: value for key, value in asdict(rule.policy).items() if key != "order"},
        "condition": condition_to_json(rule.condition),
        "when": describe(rule.condition),
        "source": rule.source.path,
        "line": rule.line,
        "place": rule.place,
    }
