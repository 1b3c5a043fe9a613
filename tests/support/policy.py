"""A project with a policy file, judged in this process."""

import json
from pathlib import Path

from arai_mcp.actions.reader import read_call
from arai_mcp.engine.exchange_rules import ExchangeRules
from arai_mcp.engine.judge import judge
from arai_mcp.engine.ruleset import RuleSet
from arai_mcp.model.action import Exchange
from arai_mcp.model.decision import strongest
from arai_mcp.model.events import ToolCall
from arai_mcp.model.project import Project
from arai_mcp.model.session import Session
from arai_mcp.settings import Settings
from arai_mcp.sources.policy.loader import PROJECT_POLICY, PolicyLoader
from arai_mcp.sources.policy.toml_format import table_text
from tests.support.workspace import FakeWorkspace

EXAMPLE = Path(__file__).parents[2] / "examples" / "policy"
SCENARIOS = json.loads((EXAMPLE / "scenarios.json").read_bytes())["scenarios"]


def rule(condition, action="deny", name="only", **more):
    return table_text("[[rules]]", {"name": name, "condition": condition, "action": action} | more)


def bash(command):
    return "Bash", {"command": command}


def write(path, content="text\n"):
    return "Write", {"file_path": str(path), "content": content}


class Governed:
    """Each call makes a new loader, as a restarted service would."""

    def __init__(self, home, text=None):
        self.settings = Settings(home, home / "state")
        self.project = Project(home / "repo", home / "repo")
        self.file = self.project.root / PROJECT_POLICY
        self.shared_file = self.settings.state / "rules.toml"
        self.file.parent.mkdir(parents=True, exist_ok=True)
        self.settings.state.mkdir(exist_ok=True)
        self.workspace = FakeWorkspace()
        self.workspace.root = self.project.root.as_posix()
        if text is not None:
            self.file.write_text(text, encoding="utf-8")

    def load(self):
        return PolicyLoader(self.settings, self.project).load()

    def error(self):
        (notice,) = self.load().errors
        return str(notice)

    def action(self, tool, tool_input):
        call = ToolCall(tool=tool, input=tool_input, cwd=self.workspace.root)
        return read_call(call, self.workspace)

    def matches(self, tool, tool_input, **session):
        action = self.action(tool, tool_input)
        return judge(RuleSet(self.load().rules), action, Session(**session), self.workspace)

    def verdict(self, tool, tool_input, **session):
        return strongest(match.verdict for match in self.matches(tool, tool_input, **session))

    def request(self, **fields):
        request = Exchange(side="request", **fields)
        return ExchangeRules(self.load().rules).review(request, self.workspace).matches
