"""What the tools have in common."""

from __future__ import annotations

from collections.abc import Awaitable, Callable, Iterable
from dataclasses import dataclass
from typing import Any, Generic, Self, TypeVar

from mcp import types
from pydantic import BaseModel, ConfigDict, Field
from pydantic.json_schema import GenerateJsonSchema, JsonSchemaValue

from arai_mcp.model.display import one_line
from arai_mcp.model.project import Project
from arai_mcp.model.rule import Rule, Severity, Standing
from arai_mcp.server.limits import MAX_LIST_CHARACTERS, MAX_QUOTED_CHARACTERS
from arai_mcp.services import views
from arai_mcp.services.container import Services


class Arguments(BaseModel):
    # A misspelt argument is refused, since dropping it would change what the call means.
    model_config = ConfigDict(extra="forbid")

    project: str | None = Field(
        None, description="The project's folder. Needed only if the server cannot tell."
    )


class Result(BaseModel):
    project: str

    def text(self) -> str:
        raise NotImplementedError


Given = TypeVar("Given", bound=Arguments)
Item = TypeVar("Item", bound=BaseModel)


@dataclass(frozen=True, kw_only=True)
class Tool(Generic[Given]):
    name: str
    title: str
    description: str
    arguments: type[Given]
    result: type[Result]
    run: Callable[[Services, Project, Given], Awaitable[Result]]
    read_only: bool = True

    def listing(self) -> types.Tool:
        return types.Tool(
            name=self.name,
            title=self.title,
            description=self.description,
            input_schema=self.arguments.model_json_schema(schema_generator=_PlainArguments),
            output_schema=self.result.model_json_schema(schema_generator=_Untitled),
            annotations=types.ToolAnnotations(
                title=self.title,
                read_only_hint=self.read_only,
                destructive_hint=False,
                idempotent_hint=True,
                open_world_hint=False,
            ),
        )


class Guard(BaseModel):
    triple_id: int
    words: str
    subject: str
    predicate: str
    object: str
    source: str
    line: int
    place: str
    confidence: float
    severity: Severity
    standing: Standing
    effect: str = Field(description="What the rule does, in plain words")
    enriched_by: str | None = Field(description="The model that wrote the condition, if one did")
    remedy: str | None

    @classmethod
    def of(cls, rule: Rule, **more: Any) -> Self:
        return cls(
            triple_id=rule.id,
            words=quoted(rule.quote),
            subject=quoted(rule.subject),
            predicate=rule.predicate,
            object=quoted(rule.object),
            source=quoted(rule.source.path),
            line=rule.line,
            place=quoted(rule.place),
            confidence=rule.source.confidence,
            severity=rule.severity,
            standing=rule.standing,
            effect=quoted(views.effect(rule)),
            enriched_by=rule.enriched_by,
            remedy=quoted(rule.remedy) if rule.remedy else None,
            **more,
        )


def quoted(text: str) -> str:
    return one_line(text, MAX_QUOTED_CHARACTERS)


def within_bounds(items: Iterable[Item]) -> list[Item]:
    """As many as fit in a reply, and at least one."""
    kept: list[Item] = []
    room = MAX_LIST_CHARACTERS
    for item in items:
        room -= len(item.model_dump_json())
        if kept and room < 0:
            break
        kept.append(item)
    return kept


class _Untitled(GenerateJsonSchema):
    def field_title_should_be_set(self, schema: Any) -> bool:
        return False


class _PlainArguments(_Untitled):
    """Shows an optional argument as its plain type: some providers refuse a union with null."""

    def nullable_schema(self, schema: Any) -> JsonSchemaValue:
        return self.generate_inner(schema["schema"])

    def default_schema(self, schema: Any) -> JsonSchemaValue:
        shown = super().default_schema(schema)
        return {key: value for key, value in shown.items() if value is not None}
