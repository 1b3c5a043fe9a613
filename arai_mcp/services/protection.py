"""Asks before an agent weakens its own guard."""

from arai_mcp.engine.ruleset import RuleSet
from arai_mcp.model.action import Action
from arai_mcp.model.decision import Match
from arai_mcp.model.project import Project
from arai_mcp.model.rule import Rule, Source
from arai_mcp.model.workspace import Workspace
from arai_mcp.settings import Settings

_SOURCE = Source(path="", name="self-protection", origin="builtin", confidence=1.0)
_STATE = Rule(
    words="Ask before touching Arai's state.", source=_SOURCE, severity="block", asks=True
)


class Protection:
    def __init__(self, settings: Settings) -> None:
        self._state = settings.state.as_posix()

    def review(
        self, project: Project, action: Action, workspace: Workspace, rules: RuleSet
    ) -> tuple[Match, ...]:
        paths = [it.path for step in action.steps for it in step.files if it.operation != "read"]
        return tuple(
            Match(rule=_STATE, verdict="ask", evidence=path)
            for path in paths
            if path.startswith(self._state)
        )[:1]
