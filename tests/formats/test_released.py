"""State that a release wrote opens whole in every later one.

Each numbered folder is such a state directory, for a project at /srv/shop, and is never edited.
A release that changes a format adds a folder. The signing key in each was made for this test alone.
"""

import shutil
from pathlib import Path

import pytest

from arai_mcp.model.events import Event, ToolCall
from arai_mcp.model.project import Project
from arai_mcp.services.container import open_services
from arai_mcp.services.health import HealthService
from arai_mcp.services.trust import TrustService

VERDICTS = {
    "git stash": "deny",  # the file's rule
    "git clean -fd": "deny",  # pinned to block
    "git gc": "silence",  # disabled
    "terraform destroy": "deny",  # added by hand
    "helm uninstall shop": "deny",  # added over MCP
    "kubectl drain node-1": "deny",  # a model's condition
    "mkfs /dev/sdz": "deny",  # the policy for all projects
    "ls": "silence",
}


@pytest.mark.parametrize("lost", [None, "arai-mcp.db", "arai-mcp.spare.json"])
@pytest.mark.parametrize(
    "release", sorted(Path(__file__).parent.glob("[0-9]*")), ids=lambda p: p.name
)
async def test_released_state_opens_whole_and_continues(sandbox, release, lost):
    shutil.copytree(release / "state", sandbox.state)
    shutil.copy(release / "instructions.md", sandbox.root / "CLAUDE.md")
    project = Project(sandbox.root, main_root=Path("/srv/shop"))
    if lost:
        (sandbox.state / "projects" / project.slug / lost).unlink()
    async with open_services() as services:
        assert (await services.audit.verify(project)).ok
        (earlier,) = await services.audit.entries(project, firings_only=True)
        verdicts = {}
        for command in VERDICTS:
            call = ToolCall(tool="Bash", input={"command": command}, cwd=str(sandbox.root))
            event = Event(kind="PreToolUse", agent="claude", cwd=call.cwd, calls=(call,))
            verdicts[command] = (await services.decisions.handle(event, project=project)).verdict
        assert verdicts == VERDICTS
        assert (await services.audit.verify(project)).ok
        assert earlier["rules"][0]["triple_id"] in (await services.rules.load(project)).by_id
        assert TrustService(services).trusted() == ["https://rules.example.com/team.md"]
        assert "a person tripped it" in str(await HealthService(services, project).report())
