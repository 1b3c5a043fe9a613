"""The --enrich flags of `arai scan`, and `arai enrichments`."""

from __future__ import annotations

import os
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

import typer

from arai_mcp.cli.output import count, print_json, print_table, progress, say, warn
from arai_mcp.cli.running import JsonFlag, in_project

if TYPE_CHECKING:
    from arai_mcp.model.project import Project
    from arai_mcp.services.container import Services
    from arai_mcp.services.enrichment import EnrichmentService

Json = dict[str, Any]


async def enrich(
    services: Services, project: Project, *, llm: bool, api: bool, file: Path | None, local: bool
) -> Json:
    """Run the chosen tiers, surest first, so that each sees only what the last one left."""
    from arai_mcp.services.enrichment import EnrichmentService

    service = EnrichmentService(services)
    tiers: Json = {}
    if file:
        tiers["file"] = _reported(asdict(await service.take_file(project, file)))
    if llm:
        tiers["llm"] = _reported(await _ask(service, project, "llm"))
    if api:
        tiers["api"] = _reported(await _ask(service, project, "api"))
    if local:
        tiers["local"] = await _classify(service, project)
    for tier in tiers:
        services.telemetry.count("enrichment", os.environ, tier=tier)
    return {"failed": any(tier["errors"] for tier in tiers.values()), **tiers}


def enrichments(
    prompt: Annotated[
        bool, typer.Option("--prompt", help="Print the question that --enrich-file answers.")
    ] = False,
    forget: Annotated[
        int | None, typer.Option(metavar="ID", help="Drop what a model said of this rule.")
    ] = None,
    forget_all: Annotated[
        bool, typer.Option("--forget-all", help="Drop what models said of every rule.")
    ] = False,
    as_json: JsonFlag = False,
) -> None:
    """Review the conditions that models wrote. --json is a file for `arai scan --enrich-file`."""
    if prompt + (forget is not None) + forget_all > 1:
        raise typer.BadParameter("give one of --prompt, --forget and --forget-all")

    async def work(services: Services, project: Project) -> None:
        from arai_mcp.services.enrichment import EnrichmentService

        service = EnrichmentService(services)
        if prompt:
            text = await service.prompt_for_file(project)
            _print({"prompt": text}, text, as_json)
        elif forget_all or forget is not None:
            dropped = await service.forget(project, forget)
            _print({"forgotten": dropped}, f"Forgot {count(dropped, 'answer')}.", as_json)
        else:
            await _list(service, project, as_json)

    in_project(work)


async def _list(service: EnrichmentService, project: Project, as_json: bool) -> None:
    from arai_mcp.services.views import effect

    exported = await service.export(project)
    if as_json or not exported:
        answers = [entry for _, entry in exported]
        _print({"answers": answers}, "No model has written a condition here.", as_json)
    else:
        rows = [(rule.id, rule.place, rule.quote, effect(rule)) for rule, _ in exported]
        print_table(("id", "place", "rule", "effect"), rows)


async def _ask(service: EnrichmentService, project: Project, kind: Literal["llm", "api"]) -> Json:
    model, backlog = await service.model(kind), await service.backlog(project)
    rules = backlog.unasked
    warn(
        f"sending {count(len(rules), 'rule')} to {model.destination} ({model.locality}); "
        f"{backlog.held_back} held back by (noenrich), "
        f"{len(backlog.open) - len(rules)} answered before"
    )
    with _progress("Asking the model") as report:
        tally = await service.ask(project, model, rules, report)
    where = {"destination": model.destination, "locality": model.locality}
    return where | {"held_back": backlog.held_back} | asdict(tally)


async def _classify(service: EnrichmentService, project: Project) -> Json:
    backlog = await service.backlog(project)
    warn(f"classifying on this machine (local); {backlog.held_back} held back by (noenrich)")
    tally = await service.classify(project, backlog, lambda: progress("Classifying"))
    warn(f"{count(tally.asked, 'rule')} classified; {tally.accepted} gained advice on tool calls")
    return {"held_back": backlog.held_back} | asdict(tally)


def _reported(tally: Json) -> Json:
    for refusal in tally["turned_down"]:
        warn(f'turned down for "{refusal["rule"]}": {refusal["cause"]}')
    for error in tally["errors"]:
        warn(f"a batch failed, and the next run asks for it again: {error}")
    warn(
        f"{count(tally['accepted'], 'condition')} accepted, {len(tally['turned_down'])} turned "
        f"down, {tally['no_condition']} answered with none; `arai enrichments` shows them"
    )
    return tally


@contextmanager
def _progress(label: str) -> Iterator[Callable[[int, int], None]]:
    """A bar on a terminal. A log gets a line for each batch, since one can take minutes."""
    if sys.stderr.isatty():
        with progress(label) as report:
            yield report
    else:
        yield lambda done, total: warn(f"{done} of {count(total, 'rule')} done")


def _print(data: Json, text: str, as_json: bool) -> None:
    if as_json:
        print_json(data)
    else:
        say(text)
