"""Reads statements that some commands are refused, or have been replaced by others."""

from __future__ import annotations

import re
from collections.abc import Iterator

from arai_mcp.compiler.grammar.directive import Directive
from arai_mcp.compiler.targets.command_text import commands_in
from arai_mcp.compiler.targets.findings import Finding, Target
from arai_mcp.compiler.targets.literals import is_command
from arai_mcp.compiler.text.tokens import literals_in, mentions
from arai_mcp.model.conditions import Command
from arai_mcp.vocabulary.concepts import command_words
from arai_mcp.vocabulary.tools import tools

_REPLACEMENT = re.compile(r"([a-z]+) ?(?:→|->|=>) ?([a-z]+)")
_MARK = re.compile(r"[!-/:-@\[-`{-~]")
_SHORTEST_FRAGMENT = 4


def refused_commands(directive: Directive) -> list[Finding]:
    """ "Any command containing `x` is rejected"."""
    span = directive.span
    if not (any("command" in token.stems for token in span[:3]) and mentions(span[:5], "means")):
        return []
    verb = next((at for at, token in enumerate(span) if token.has("copula")), 0)
    if not any(token.word in command_words("refused") for token in span[verb + 1 : verb + 3]):
        return []
    texts = [token.text for token in literals_in(span[:verb])]
    return [Finding(each, True, "execute", text) for text in texts for each in _holding(text)]


def _holding(text: str) -> tuple[Command, ...]:
    if is_command(text):
        return commands_in(text)[-1:]
    pattern = _MARK.sub(lambda mark: f"\\{mark[0]}", text)
    # As part of a program, and not of a search or a message.
    return (Command(pattern=pattern, traits=("inline-script",)),) * (
        len(text) >= _SHORTEST_FRAGMENT
    )


def _is_pair(old: str, new: str) -> bool:
    return new in tools().rivals(old)


def replaced_programs(target: Target) -> Iterator[Finding]:
    """`grep → rg`."""
    for token in literals_in(target.directive.span):
        if (found := _REPLACEMENT.fullmatch(token.text)) and _is_pair(*found.groups()):
            yield Finding(Command(programs=(found[1],)), True, "execute", found[1])
