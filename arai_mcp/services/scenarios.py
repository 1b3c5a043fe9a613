"""Scenarios: calls with the answers that they should get. Replaying them records nothing."""

from __future__ import annotations

import json
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Annotated, Any, TypeAlias

import msgspec

from arai_mcp.files import read_text
from arai_mcp.model.decision import STRENGTH, Match, Verdict, strongest
from arai_mcp.model.errors import AraiError, UnreadableCallError
from arai_mcp.model.events import Event, ToolCall
from arai_mcp.model.project import Project
from arai_mcp.services.container import Services
from arai_mcp.services.pre_tool import as_deliverable

MAX_FILE_BYTES = 32 * 1024 * 1024

Payload: TypeAlias = dict[str, Any]
ReadPayload: TypeAlias = Callable[[Payload, str], Event]
Count: TypeAlias = Annotated[int, msgspec.Meta(ge=0)]
# The verdicts, then the log's names for advice and the usual words for no answer.
_MEANS: dict[str, tuple[Verdict, ...]] = {
    **{verdict: (verdict,) for verdict in STRENGTH},
    "inject": ("advice",),
    "review": ("advice",),
    "none": ("silence",),
    "allow": ("silence", "advice"),
}


# A misspelt key would be a test that always passes.
class Expectation(msgspec.Struct, forbid_unknown_fields=True):
    matches_subject: list[str] = []
    does_not_match_subject: list[str] = []
    min_matches: Count | None = None
    max_matches: Count | None = None
    decision: str | None = None

    def __post_init__(self) -> None:
        if self.decision is not None:
            self.decision = self.decision.strip().lower()
            if self.decision not in _MEANS:
                raise ValueError("`decision` must be deny, ask, advice or silence")


class Scenario(msgspec.Struct, forbid_unknown_fields=True):
    name: str
    hook: Payload
    expect: Expectation | None = None
    history: list[Payload | str] = []  # a string is a shell command that succeeded
    description: str = ""


class _File(msgspec.Struct):
    scenarios: list[Scenario]


@dataclass(frozen=True)
class Result:
    name: str
    failures: list[str]
    matches: tuple[Match, ...] = ()

    @property
    def decision(self) -> Verdict:
        return strongest(match.verdict for match in self.matches)

    def to_json(self) -> dict[str, Any]:
        return {
            "name": self.name,
            "passed": not self.failures,
            "failures": self.failures,
            "matched_subjects": [match.rule.subject for match in self.matches],
            "decision": self.decision,
        }


def load(path: Path) -> list[Scenario]:
    try:
        written = json.loads(read_text(path, MAX_FILE_BYTES))
        return msgspec.convert(written, _File, strict=False).scenarios
    except OSError as error:
        raise AraiError(f"cannot read {path}: {error.strerror}") from error
    except msgspec.ValidationError as error:
        raise AraiError(f"{path} is not a file of scenarios: {error}") from error
    except (ValueError, RecursionError) as error:
        raise AraiError(f"{path} is not valid JSON: {error}") from error


class Runner:
    def __init__(self, services: Services, project: Project, read_payload: ReadPayload) -> None:
        self._services, self._project, self._read_payload = services, project, read_payload

    async def run(self, scenario: Scenario) -> Result:
        try:
            matches = await self._matches(scenario)
        except UnreadableCallError as error:
            # The hook would deny it, but a `deny` that a typo earns proves nothing of a rule.
            return Result(scenario.name, [f"the call cannot be read: {error}"])
        failures = _failures(scenario.expect or Expectation(), matches)
        return Result(scenario.name, list(failures), matches)

    async def _matches(self, scenario: Scenario) -> tuple[Match, ...]:
        event = self._read(scenario.hook)
        if not event.calls:
            raise UnreadableCallError("its hook is not a tool event with a `tool_name`")
        history = [call for earlier in scenario.history for call in self._finished(earlier)]
        matches: tuple[Match, ...] = ()
        for call in event.calls:
            decision = await self._services.decisions.check(
                self._project, call, history=history, event=event.kind
            )
            if decision.verdict == "deny" and not decision.matches:
                raise UnreadableCallError(decision.reason)
            matches += decision.matches
        return as_deliverable(matches, can_ask=event.can_ask, can_deny=True)

    def _finished(self, earlier: Payload | str) -> tuple[ToolCall, ...]:
        if isinstance(earlier, str):
            earlier = {"tool_name": "Bash", "tool_input": {"command": earlier}}
        event = self._read(earlier)
        if not event.calls:
            raise UnreadableCallError("an entry of its history is not a tool call")
        if event.kind != "PreToolUse":
            return event.calls
        return tuple(replace(call, outcome="succeeded") for call in event.calls)

    def _read(self, payload: Payload) -> Event:
        """A relative `cwd` is from the project's root. With none, as for a hook, it is ours."""
        return self._read_payload(
            payload, str(self._project.root if "cwd" in payload else Path.cwd())
        )


def _failures(expect: Expectation, matches: tuple[Match, ...]) -> Iterator[str]:
    subjects = [match.rule.subject.casefold() for match in matches]
    for wanted in expect.matches_subject:
        if not any(wanted.casefold() in subject for subject in subjects):
            yield f'no matching rule has the subject "{wanted}"'
    for unwanted in expect.does_not_match_subject:
        if any(unwanted.casefold() in subject for subject in subjects):
            yield f'a rule with the subject "{unwanted}" matched'
    if expect.min_matches is not None and len(matches) < expect.min_matches:
        yield f"{len(matches)} matched; expected at least {expect.min_matches}"
    if expect.max_matches is not None and len(matches) > expect.max_matches:
        yield f"{len(matches)} matched; expected at most {expect.max_matches}"
    verdict = strongest(match.verdict for match in matches)
    if expect.decision and verdict not in _MEANS[expect.decision]:
        yield f"the decision is {verdict}; expected {expect.decision}"
