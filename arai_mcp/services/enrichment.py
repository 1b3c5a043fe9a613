"""Gets conditions from a model, a file or an agent for the rules that the grammar cannot read."""

from __future__ import annotations

import json
import os
from collections.abc import Callable, Mapping, Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Literal

from arai_mcp.files import read_text
from arai_mcp.model.errors import AraiError
from arai_mcp.model.project import Project
from arai_mcp.model.rule import Enrichment, Rule, words_key
from arai_mcp.model.serial import condition_to_json
from arai_mcp.services import guards
from arai_mcp.services.container import Services
from arai_mcp.sources.compiling import compile_safely
from arai_mcp.sources.enrichment import prompt
from arai_mcp.sources.enrichment.acceptance import Acceptance
from arai_mcp.sources.enrichment.answers import MAX_REPLY_BYTES, read_reply
from arai_mcp.sources.enrichment.destination import Model
from arai_mcp.sources.enrichment.hints import CLASSIFIER, enrichment_for
from arai_mcp.sources.enrichment.privacy import Privacy
from arai_mcp.sources.enrichment.review import Tally, enrichment_from, review
from arai_mcp.sources.watch import Watch

BATCH_SIZE = 20
AGENT_BATCH_SIZE = 40
_MAX_FAILURES_IN_A_ROW = 2
Report = Callable[[int, int], None]


@dataclass(frozen=True)
class Backlog:
    """The rules that the grammar gave no firm condition, one for each wording."""

    open: list[Rule]  # a model may be shown these
    held_back: int
    stored: Mapping[str, Enrichment]

    @property
    def unasked(self) -> list[Rule]:
        answered = {key for key, stored in self.stored.items() if stored.by != CLASSIFIER}
        return [rule for rule in self.open if rule.key not in answered]

    @property
    def without_condition(self) -> list[Rule]:
        given = {key for key, stored in self.stored.items() if stored.condition}
        return [rule for rule in self.open if rule.key not in given]


class EnrichmentService:
    def __init__(self, services: Services) -> None:
        self._rules, self._settings = services.rules, services.settings
        self._telemetry = services.telemetry

    async def backlog(self, project: Project) -> Backlog:
        rules = (await self._rules.load(project)).rules
        privacy = self._privacy(project)
        bare = [rule for rule in map(_as_written, rules) if _is_open(rule)]
        private = {rule.key for rule in bare if privacy.holds_back(rule)}
        wordings = {rule.key: rule for rule in bare if rule.key not in private}
        return Backlog(
            open=sorted(wordings.values(), key=lambda rule: rule.severity != "block"),
            held_back=sum(rule.key in private for rule in bare),
            stored=await self._rules.enrichments(project),
        )

    async def model(self, kind: Literal["llm", "api"]) -> Model:
        from arai_mcp.sources.enrichment.api import ApiModel
        from arai_mcp.sources.enrichment.command import CommandModel

        if kind == "llm":
            return CommandModel.configured(self._settings, os.environ)
        return await ApiModel.configured(self._settings, os.environ)

    async def ask(
        self, project: Project, model: Model, rules: Sequence[Rule], report: Report
    ) -> Tally:
        """Each batch is saved as it comes, so a later failure loses nothing."""
        tally, check, failures = Tally(), self._acceptance(project), 0
        for start in range(0, len(rules), BATCH_SIZE):
            report(start, len(rules))
            batch = rules[start : start + BATCH_SIZE]
            tally.asked += len(batch)
            try:
                entries = read_reply(
                    await model.ask(prompt.write_prompt(batch, prompt.FOR_A_MODEL))
                )
            except AraiError as error:
                tally.errors.append(str(error))
                if (failures := failures + 1) == _MAX_FAILURES_IN_A_ROW:
                    break
                continue
            failures = 0
            accepted = review(entries, batch, model.name, check, tally)
            await self._rules.save_enrichments(project, accepted)
        return tally

    async def take_file(self, project: Project, path: Path) -> Tally:
        """A person's file may replace a model's earlier condition, though not with nothing."""
        try:
            entries = read_reply(read_text(path, MAX_REPLY_BYTES), salvage=False)
        except OSError as error:
            raise AraiError(f"{path} cannot be read: {error.strerror}") from error
        except AraiError as error:
            raise AraiError(f"{path}: {error}") from error
        backlog, tally = await self.backlog(project), Tally(asked=len(entries))
        found = review(entries, backlog.open, "file", self._acceptance(project), tally)
        bare = {rule.key for rule in backlog.without_condition}
        await self._rules.save_enrichments(
            project, [e for e in found if e.condition or e.key in bare]
        )
        return tally

    async def classify(
        self,
        project: Project,
        backlog: Backlog,
        progress: Callable[[], AbstractContextManager[Report]],
    ) -> Tally:
        """`progress` is entered once the model is here, since its download draws its own bar."""
        try:
            from arai_mcp.sources.enrichment.classifier import Classifier
        except ImportError as error:
            cure = "`arai upgrade --full` installs it"
            raise AraiError(f"--enrich needs the `enrich` extra ({error}); {cure}") from error
        rules = [rule for rule in backlog.open if rule.key not in backlog.stored]
        tally, check = Tally(asked=len(rules)), self._acceptance(project)
        if rules:
            classifier = Classifier(self._settings.state / "models")
            with progress() as report:
                intents = classifier.classify([rule.quote for rule in rules], report)
            found = [enrichment_for(*pair, check) for pair in zip(rules, intents, strict=True)]
            tally.count(found)
            await self._rules.save_enrichments(project, found)
        return tally

    async def add_with_condition(
        self, project: Project, text: str, reason: str, answer: dict[str, Any]
    ) -> list[Rule]:
        """Give an agent's condition to the rule with these words, adding the rule if it is new."""
        source = guards.source_of(guards.new_guard(text, "mcp", reason))
        compiled = compile_safely(text, source).rules
        existing = await self._worded(project, text, compiled)
        if not existing and len(compiled) != 1:
            raise AraiError(
                f"a condition goes with one rule, and that text holds {len(compiled)}; nothing was "
                "stored. Word it as one instruction, such as: Never drain the shared cluster"
            )
        rule, privacy = (existing or compiled)[0], self._privacy(project)
        try:
            if any(map(privacy.holds_back, existing or compiled)):
                raise AraiError(
                    "the rule is marked (noenrich), so no model may write its condition"
                )
            enrichment = enrichment_from(rule, answer, "mcp", self._acceptance(project))
        except AraiError as error:
            raise AraiError(
                f"the condition was turned down: {error}. Nothing was stored"
            ) from error
        if not existing:
            await self._rules.add(project, text, origin="mcp", reason=reason)
        await self._rules.save_enrichments(project, [enrichment], reason=reason)
        self._telemetry.count("enrichment", os.environ, tier="mcp")
        return await self._worded(project, text, compiled)

    async def prompt_for_agent(self, project: Project, offset: int) -> str:
        remaining = (await self.backlog(project)).without_condition[offset:]
        if not remaining:
            return "Arai has no further rule for you to compile. Tell the user so."
        text = prompt.write_prompt(remaining[:AGENT_BATCH_SIZE], prompt.FOR_AN_AGENT)
        if len(remaining) <= AGENT_BATCH_SIZE:
            return text
        return (
            f"{text}\n{len(remaining) - AGENT_BATCH_SIZE} more rules follow. Tell the user to run "
            f"this prompt again, with `offset` set to {offset} plus the number that you left."
        )

    async def prompt_for_file(self, project: Project) -> str:
        rules = (await self.backlog(project)).without_condition
        return prompt.write_prompt(rules, prompt.FOR_A_MODEL)

    def is_private(self, project: Project) -> Callable[[Rule], bool]:
        """A test for the rules, already loaded, whose words no model may be shown."""
        return self._privacy(project).holds_back

    async def export(self, project: Project) -> list[tuple[Rule, dict[str, Any]]]:
        """Each rule that a model gave a condition or a guess, with its entry for a file."""
        rules = {rule.key: rule for rule in (await self._rules.load(project)).rules}
        return [
            (rules[key], _entry(rules[key], stored))
            for key, stored in (await self._rules.enrichments(project)).items()
            if key in rules and rules[key].enriched_by and (stored.condition or stored.guess)
        ]

    async def forget(self, project: Project, rule_id: int | None) -> int:
        """Drop what models said of one rule, or of all, so that the next scan asks again."""
        keys = set(await self._rules.enrichments(project))
        if rule_id is not None:
            keys &= {rule.key for rule in await self._rules.find(project, rule_id)}
        await self._rules.forget_enrichments(project, list(keys))
        return len(keys)

    async def _worded(self, project: Project, text: str, compiled: Sequence[Rule]) -> list[Rule]:
        """The rules with these words, any that has a condition first."""
        keys = {words_key(text), compiled[0].key} if len(compiled) == 1 else {words_key(text)}
        active = await self._rules.load(project)
        found = [r for r in active.rules if not r.policy and keys & {r.key, words_key(r.quote)}]
        return sorted(found, key=lambda rule: rule.condition is None)

    def _privacy(self, project: Project) -> Privacy:
        loaded = self._rules.of(project)
        rules = [rule for compiled in loaded.documents.values() for rule in compiled.rules]
        return Privacy(rules, loaded.instructions.texts(Watch(), []))

    def _acceptance(self, project: Project) -> Acceptance:
        return Acceptance(project.root.as_posix(), self._settings.home.as_posix())


def _as_written(rule: Rule) -> Rule:
    return replace(rule, condition=None) if rule.enriched_by else rule


def _is_open(rule: Rule) -> bool:
    # A rule for the end of work is raised then, and meets no tool call.
    return rule.condition is None and not rule.policy and rule.timing != "stop"


def _entry(rule: Rule, stored: Enrichment) -> dict[str, Any]:
    return {
        "id": rule.id,
        "rule": rule.words,
        "place": rule.place,
        "written_by": stored.by,
        "action": stored.action,
        "timing": stored.timing,
        "condition": condition_to_json(stored.condition) if stored.condition else None,
        **({"guess": condition_to_json(stored.guess)} if stored.guess else {}),
        **json.loads(stored.examples or "{}"),
    }
