"""Turns an act of the vocabulary into a condition."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from functools import lru_cache

from arai_mcp.compiler.targets.command_text import listed_command
from arai_mcp.compiler.targets.places import TRUNK
from arai_mcp.model.conditions import (
    Branch,
    Command,
    Condition,
    Dependency,
    Not,
    Path,
    Prerequisite,
    all_of,
    any_of,
)
from arai_mcp.vocabulary.concepts import Act, command_words

# A script with one of these in its name only tries or describes what the rest of its name says.
_TRIAL_SCRIPTS = ("*dry*", "*help*")


@lru_cache(maxsize=512)
def act_condition(act: Act) -> Condition:
    if act.on_trunk:
        commit, push = map(listed_command, act.commands)
        pushed = Branch(role="pushed", names=TRUNK)
        return any_of(all_of(commit, Branch(names=TRUNK)), all_of(push, pushed))
    spared = [*map(listed_command, act.unless), *(Command(traits=(t,)) for t in act.without_traits)]
    parts: list[Condition] = [any_of(*_ways(act)), *(Not(condition=each) for each in spared)]
    if act.needs:
        parts.append(Prerequisite(commands=tuple(map(listed_command, act.needs))))
    return all_of(*parts)


def _ways(act: Act) -> Iterator[Condition]:
    commands = [listed_command(text) for text in act.commands]
    if act.tasks or (act.traits and not commands):
        commands.append(Command(tasks=act.tasks))
    for command in commands:
        yield replace(
            command, traits=act.traits, bare=act.bare, pattern=act.pattern, not_via=act.outside
        )
    if act.scripts:
        others = Command(scripts=(*act.except_scripts.split(), *_TRIAL_SCRIPTS))
        yield all_of(Command(scripts=tuple(act.scripts.split())), Not(condition=others))
    if act.sql:
        yield Command(programs=tuple(sorted(command_words("database_clients"))), pattern=act.sql)
    if act.operations:
        yield Path(operations=act.operations)
    if act.dependency:
        yield Dependency()
