"""What a finished call leaves in the session."""

from dataclasses import replace

from arai_mcp.model.action import Action
from arai_mcp.model.events import Outcome
from arai_mcp.model.session import Session
from arai_mcp.model.workspace import Workspace


def advance(session: Session, action: Action, outcome: Outcome, workspace: Workspace) -> Session:
    runs = tuple((step.run, outcome) for step in action.steps if step.run)
    return replace(session, runs=(session.runs + runs)[-200:])
