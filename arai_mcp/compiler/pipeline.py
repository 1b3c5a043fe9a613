"""Turns the text of an instruction file into rules."""

import re

from arai_mcp.model.conditions import Command, Condition, Path, any_of
from arai_mcp.model.rule import Compiled, Rule, Source

_BAN = re.compile(r"\b(?:never|do not|don't|must not)\s+([\w-]+)([^;]*?)(?:;|\. |$)", re.I)


def compile_rules(text: str, source: Source) -> Compiled:
    rules = []
    for number, line in enumerate(text.splitlines(), 1):
        words = line.strip().lstrip("-* ")
        if ban := _BAN.search(words):
            condition = _condition(ban[1].lower(), re.findall(r"`([^`]+)`", ban[2]))
            rules.append(
                Rule(
                    words=words,
                    source=source,
                    line=number,
                    line_end=number,
                    severity="block",
                    condition=condition,
                    subject=ban[1],
                    predicate="never",
                    object=ban[1] + ban[2],
                    layer_label="imperative",
                    timing="toolcall" if condition else "principle",
                )
            )
    return Compiled(rules=tuple(rules))


def _condition(verb: str, quoted: list[str]) -> Condition | None:
    if verb == "force-push":
        return Command(programs=("git",), subcommand=("push",), flags=("--force",))
    if not quoted:
        return None
    if verb in ("edit", "modify", "touch"):
        return Path(globs=tuple(quoted))
    if verb == "read":
        return Path(globs=tuple(quoted), operations=("read",))
    return any_of(*map(_command, quoted)) if verb in ("run", "use") else None


def _command(text: str) -> Command:
    program, *rest = text.split() or [text]
    return Command(
        programs=(program,),
        subcommand=tuple(word for word in rest if not word.startswith("-")),
        flags=tuple(word for word in rest if word.startswith("-")),
    )
