"""Conditions in Rego, over the documented input."""

from __future__ import annotations

from arai_mcp.engine.policy_tools import SHELLS, ToolChoice, tool_choices
from arai_mcp.engine.triggers import plain_package
from arai_mcp.model import conditions as kinds
from arai_mcp.model import policy
from arai_mcp.model.conditions import Condition
from arai_mcp.model.rule import Rule
from arai_mcp.sources.policy.rego_commands import command_bodies
from arai_mcp.sources.policy.rego_paths import path_body
from arai_mcp.sources.policy.rego_patterns import from_glob
from arai_mcp.sources.policy.rego_writer import (
    Body,
    InexpressibleError,
    Writer,
    one_of,
    text,
    whole,
)
from arai_mcp.vocabulary.profiles import policy_words

_NEEDS = {
    "content": "the syntax of the text being added",
    "message": "Arai's reading of a commit message",
    "prerequisite": "the session's earlier commands",
    "schema": "a JSON Schema, which regopy cannot check",
    "rego": "a module of its own",
}


def bodies_of(condition: Condition, rule: Rule, writer: Writer) -> list[Body]:
    """The condition holds when any one of the bodies does."""
    match condition:
        case kinds.AnyOf(conditions=parts):
            return [body for part in parts for body in bodies_of(part, rule, writer)]
        case kinds.AllOf(conditions=parts):
            return [
                [line for part in parts for line in writer.either(bodies_of(part, rule, writer))]
            ]
        case kinds.Not(condition=inner):
            return [[f"not {writer.call(bodies_of(inner, rule, writer))}"]]
        case kinds.Command():
            return command_bodies(condition, rule.remedy or "", writer)
        case kinds.Path():
            return [path_body(condition, rule.source, writer)]
        case policy.ToolUse():
            return [_tool_use(condition, writer)]
        case policy.Network():
            return _network(condition)
    return [_about_a_step(condition, writer) or _about_an_exchange(condition, writer)]


def _tool_use(leaf: policy.ToolUse, writer: Writer) -> Body:
    choices = tool_choices(leaf.tool)
    bodies = [[_is_called(choice)] for choice in choices]
    if leaf.path_pattern is not None:
        for choice, body in zip(choices, bodies.copy(), strict=True):
            if choice.operations:
                body.append(f"not input.tool_name {one_of(SHELLS)}")
                bodies.append([f"u.file.operation {one_of(sorted(choice.operations))}"])
    body = writer.either(bodies)
    for pattern, values in ((leaf.path_pattern, "spellings(u)"), (leaf.pattern, "texts")):
        if pattern is not None:
            body = [*body, f"any_matches({writer.pattern(pattern)}, {values})"]
    return body


def _is_called(choice: ToolChoice) -> str:
    if any(set(glob) & set("*?[") for glob in choice.globs):
        return f"regex.match({whole(map(from_glob, choice.globs))}, lower(input.tool_name))"
    return f"lower(input.tool_name) {one_of(choice.globs)}"


def _network(leaf: policy.Network) -> list[Body]:
    known = policy_words().network
    first = ["not input.session.used_network"] if leaf.first else []
    program = f"lower(u.step.command.program) {one_of(sorted(known.programs))}"
    return [
        [*first, f"input.tool_name {one_of(sorted(known.tools))}"],
        [*first, program, 'not "help" in u.step.command.traits'],
    ]


def _about_a_step(leaf: Condition, writer: Writer) -> Body | None:
    match leaf:
        case kinds.Dependency():
            names = "|".join(from_glob(plain_package(name)) for name in leaf.names or ("*",))
            # `group:artefact` and `host/owner/name` are also known by their last part.
            pattern = whole([f"(?:[^@].*[:/])?(?:{names})(?:/v[0-9]+)?"])
            name = 'replace(lower(name), "_", "-")'
            return ["some name in u.step.dependencies", f"regex.match({pattern}, {name})"]
        case kinds.Branch():
            pattern = whole([*map(from_glob, leaf.names or ("*",)), r"\*"])
            body = ["some branch in u.step.branches", f"branch.role == {text(leaf.role)}"]
            body.append(f"regex.match({pattern}, branch.name)")
            spared = f"not regex.match({whole(map(from_glob, leaf.except_names))}, branch.name)"
            return [*body, spared] if leaf.except_names else body
        case kinds.Message(constructs=(), words=(), lacks_pattern=None):
            body = ["some message in u.step.messages", f"message.kind {one_of(leaf.kinds)}"]
            return [*body, f"regex.match({writer.pattern(leaf.pattern or '')}, message.text)"]
    return None


def _about_an_exchange(leaf: Condition, writer: Writer) -> Body:
    side = f"input.kind == {text(policy.side_of(leaf))}"
    match leaf:
        case policy.RequestText() | policy.StreamText():
            return [side, f"regex.match({writer.pattern(leaf.pattern)}, input.text)"]
        case policy.RequestTokens() | policy.SessionTokens():
            return [side, f"input.{leaf.type} > {leaf.gt}"]
        case policy.RequestParam():
            path = "".join(f"[{text(key)}]" for key in leaf.field.split("."))
            places = (f"input.params[{text(leaf.field)}]", f"input.body{path}")
            over = [[f"is_number({place})", f"{place} > {leaf.gt}"] for place in places]
            return [side, writer.call(over)]
    raise InexpressibleError(_NEEDS.get(leaf.type, f"a {leaf.type} condition"))
