"""Rules, indexed."""

from collections.abc import Sequence

from arai_mcp.model.rule import Rule


class RuleSet:
    def __init__(self, rules: Sequence[Rule]) -> None:
        self.rules = tuple(rules)
