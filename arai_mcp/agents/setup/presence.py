"""Which agents are in use."""

from __future__ import annotations

import os
import shutil

from arai_mcp.agents.protocol import Agent
from arai_mcp.agents.registration import Scope


def is_installed(agent: Agent, scope: Scope) -> bool:
    folders = (scope.home / trace[2:] for trace in agent.traces if trace.startswith("~/"))
    search_path = scope.env.get("PATH", "")
    programs = (shutil.which(program, path=search_path) for program in agent.programs)
    return any(map(os.path.exists, folders)) or any(programs)


def is_in_use(agent: Agent, scope: Scope) -> bool:
    """Installed for this user, or with files of its own in the project."""
    files = (scope.root / trace for trace in agent.traces if not trace.startswith("~/"))
    return is_installed(agent, scope) or (not scope.user and any(map(os.path.exists, files)))
