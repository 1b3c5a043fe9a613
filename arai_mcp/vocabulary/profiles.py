"""The policy profiles, the kinds of tool that a policy can name, and what reaches the network."""

from functools import cache
from typing import Any

from arai_mcp.model.action import Operation
from arai_mcp.vocabulary.loading import Entry, load


class ToolKind(Entry, frozen=True):
    tools: frozenset[str]
    operations: frozenset[Operation] = frozenset()


class NetworkCalls(Entry, frozen=True):
    tools: frozenset[str]
    programs: frozenset[str]


class PolicyWords(Entry, frozen=True):
    tool_kinds: dict[str, ToolKind]
    network: NetworkCalls
    profiles: dict[str, dict[str, Any]]
    patterns: dict[str, tuple[str, ...]]


@cache
def policy_words() -> PolicyWords:
    return load("profiles.toml", PolicyWords)


def profile(name: str) -> dict[str, Any]:
    """A profile, in the structure of a policy file."""
    document = policy_words().profiles[name]
    return document | {"rules": [_with_patterns(rule) for rule in document["rules"]]}


def _with_patterns(rule: dict[str, Any]) -> dict[str, Any]:
    shapes = policy_words().patterns.get(rule["condition"].get("pattern", "").removeprefix("$"))
    if shapes is None:
        return rule
    return rule | {"condition": rule["condition"] | {"pattern": "|".join(shapes)}}
