"""Judges calls, written in a short notation, under rules written as prose.

git push -f                a shell line
write src/a.ts: text       a new file
edit src/a.ts: text        text added to a file that exists
cut src/a.ts: text         text removed from one
read .env
on main | git commit       on that branch
after pytest | git push    once that command has run
"""

import re

from arai_mcp.actions.reader import read_call
from arai_mcp.agents.registry import read_tool
from arai_mcp.compiler.pipeline import compile_rules
from arai_mcp.engine.history import advance
from arai_mcp.engine.judge import judge
from arai_mcp.engine.ruleset import RuleSet
from arai_mcp.model.rule import Source
from arai_mcp.model.session import Session
from tests.support.workspace import FakeWorkspace

SOURCE = Source(path="/home/dev/repo/CLAUDE.md", name="CLAUDE.md")
_SETTING = re.compile(r"(on|after) (.+?) \| ")
_FILE_CALL = re.compile(r"(write|edit|cut|read) ([^\s:]+)(?:: (.*))?", re.DOTALL)


def rules_in(text):
    return compile_rules(text, SOURCE).rules


def verdict(rules, call):
    settings = {}
    while found := _SETTING.match(call):
        settings[found[1]], call = found[2], call[found.end() :]
    tool, arguments, files = _native(call)
    workspace = FakeWorkspace(files, branch=settings.get("on", "work"))
    session = Session(edited_code=True)
    if "after" in settings:
        earlier = _action("Bash", {"command": settings["after"]}, workspace)
        session = advance(session, earlier, "succeeded", workspace)
    matches = judge(RuleSet(rules), _action(tool, arguments, workspace), session, workspace)
    return matches[0].verdict if matches else "silence"


def _native(call):
    found = _FILE_CALL.fullmatch(call)
    if found is None:
        return "Bash", {"command": call}, {"package.json": "{}"}
    kind, name, text = found[1], found[2], found[3] or "x"
    path = {"file_path": f"{FakeWorkspace.root}/{name}"}
    if kind == "write":
        return "Write", path | {"content": text + "\n"}, {}
    if kind == "read":
        return "Read", path, {name: text}
    old, new = ("OLD", text) if kind == "edit" else (text, "")
    return "Edit", path | {"old_string": old, "new_string": new}, {name: old + "\n"}


def _action(tool, arguments, workspace):
    return read_call(read_tool(tool, arguments, workspace.root)[0], workspace)
