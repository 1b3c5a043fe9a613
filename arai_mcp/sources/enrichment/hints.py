"""Turns a classified rule into a guess, which only ever advises."""

from __future__ import annotations

import contextlib
import re
from collections.abc import Iterator
from dataclasses import dataclass

from arai_mcp.actions.shell import read_command
from arai_mcp.model.conditions import Command, Condition, Path, any_of
from arai_mcp.model.errors import AraiError
from arai_mcp.model.rule import Enrichment, Rule, RuleAction, Timing
from arai_mcp.sources.enrichment.acceptance import Acceptance, code_spans
from arai_mcp.vocabulary.languages import language_of
from arai_mcp.vocabulary.tools import tools

CLASSIFIER = "all-MiniLM-L6-v2"
_BANS = ("never", "forbids", "must_not")
_PATH = re.compile(r"[\w.*/-]+")


@dataclass(frozen=True)
class Intent:
    action: RuleAction
    timing: Timing


def enrichment_for(rule: Rule, intent: Intent, acceptance: Acceptance) -> Enrichment:
    """The guess is the commands or files that the rule quotes, whichever its action is about."""
    kept = []
    for guess in () if rule.guess else _quoted(rule, intent.action):
        with contextlib.suppress(AraiError):
            acceptance.check_breadth(rule, guess)
            kept.append(guess)
    return Enrichment(
        key=rule.key,
        by=CLASSIFIER,
        guess=any_of(*kept) if kept else None,
        action=intent.action,
        timing="toolcall" if kept else intent.timing,
    )


def _quoted(rule: Rule, action: RuleAction) -> Iterator[Condition]:
    for span in code_spans(rule.words):
        # A command in a positive rule is the recommended one, which calls for no advice.
        if action == "execute" and rule.predicate in _BANS:
            yield from _commands(span)
        elif action in ("create", "modify") and _is_path(span):
            yield Path(globs=(span.removeprefix("./"),))


def _commands(span: str) -> Iterator[Command]:
    try:
        runs = read_command(span)
    except AraiError:
        return
    for run in runs:
        if tools().known(run.program):
            yield Command(programs=(run.program,), subcommand=run.words, flags=tuple(run.flags))


def _is_path(span: str) -> bool:
    return bool(_PATH.fullmatch(span)) and ("/" in span or language_of(span) is not None)
