"""Rules written as conditions, and their verdicts on calls in a project held in a dict."""

from arai_mcp.actions.reader import read_call
from arai_mcp.engine.judge import judge
from arai_mcp.engine.ruleset import RuleSet
from arai_mcp.model.conditions import Command
from arai_mcp.model.decision import strongest
from arai_mcp.model.events import ToolCall
from arai_mcp.model.rule import Rule, Source
from arai_mcp.model.session import Session
from tests.support.workspace import FakeWorkspace


def rule(condition, *, folder="", globs=(), **fields):
    name = f"{folder}/CLAUDE.md".lstrip("/")
    source = Source(path=f"{FakeWorkspace.root}/{name}", name=name, folder=folder, globs=globs)
    fields = {"words": repr(condition), "severity": "block", "source": source} | fields
    return Rule(condition=condition, **fields)


def command(text, **fields):
    """`command("git push --force")` is the condition that those words would compile to."""
    program, *words = text.split()
    flags = tuple(word for word in words if word.startswith("-"))
    subcommand = tuple(word for word in words if word not in flags)
    return Command(programs=(program,), subcommand=subcommand, **{"flags": flags} | fields)


def read(given, workspace=None, tool="Bash", cwd=".", **fields):
    workspace = workspace or FakeWorkspace()
    given = {"command": given} if isinstance(given, str) else given
    return read_call(ToolCall(tool=tool, input=given, cwd=workspace.path(cwd), **fields), workspace)


def matches(rules, given, workspace=None, session=None, **call):
    workspace = workspace or FakeWorkspace()
    rules = rules if isinstance(rules, list) else [rules]
    ruleset = RuleSet([each if isinstance(each, Rule) else rule(each) for each in rules])
    return judge(ruleset, read(given, workspace, **call), session or Session(), workspace)


def verdict(*arguments, **options):
    return strongest(match.verdict for match in matches(*arguments, **options))
