import json
from pathlib import Path

import pytest

from arai_mcp.compiler.pipeline import compile_rules
from arai_mcp.engine.ruleset import RuleSet
from arai_mcp.model.project import Project
from arai_mcp.model.rule import Source
from arai_mcp.services.protection import COMMANDS, HOOKS, RULES, STATE, Protection
from arai_mcp.settings import Settings
from tests.support.judging import read
from tests.support.workspace import FakeWorkspace

ROOT, HOME = Path(FakeWorkspace.root), Path(FakeWorkspace.home)
CLIENT = "/home/dev/.taniwha/arai/bin/arai-hook"
GROUPED = json.dumps({"model": "a", "hooks": {"PreToolUse": [{"hooks": [{"command": CLIENT}]}]}})
FLAT = json.dumps({"hooks": {"preToolUse": [{"command": CLIENT}, {"command": "other"}]}})
SETTINGS, POLICY = ".claude/settings.local.json", ".arf/governance/rules.toml"
HOOK_FILES = {
    SETTINGS: GROUPED,
    ".codex/hooks.json": GROUPED,
    ".gemini/settings.json": GROUPED,
    ".github/hooks/arai.json": FLAT,
    ".clinerules/hooks/PreToolUse": f"#!/bin/sh\nexec {CLIENT}\n",
    ".cursor/hooks.json": FLAT,
    ".windsurf/hooks.json": FLAT,
    "../.grok/hooks/arai.json": GROUPED,
}
BAN = "- Never run `git push --force`.\n"
DOCUMENTS = {
    "CLAUDE.md": f"# Notes\n\nThe API is in Go.\n\n{BAN}- Prefer short names.\n\n@docs/rules.md\n",
    "docs/rules.md": "- Never run `git reset --hard`.\n",
    "web/AGENTS.md": "The site is static.\n",
}
DENIAL = """[[rules]]
name = "no-mkfs"
action = "deny"
condition = { type = "tool_call", tool = "Bash", pattern = "mkfs" }
"""
FILES = HOOK_FILES | DOCUMENTS | {POLICY: DENIAL, "../.taniwha/arai/config.toml": ""}


@pytest.fixture(scope="module")
def review():
    sources = {name: Source(path=f"{ROOT}/{name}", name=name) for name in DOCUMENTS}
    compiled = (compile_rules(DOCUMENTS[name], source) for name, source in sources.items())
    rules = RuleSet([rule for each in compiled for rule in each.rules])
    protection = Protection(Settings(HOME, HOME / ".taniwha/arai"))

    def review(given, tool="Bash", workspace=None):
        workspace = workspace or FakeWorkspace(FILES)
        action = read(given, workspace, tool=tool)
        found = protection.review(Project(ROOT, ROOT), action, workspace, rules)
        assert all(match.verdict == "ask" and match.evidence for match in found)
        return [match.rule for match in found]

    return review


def edit(path, old, new):
    return {"file_path": path, "old_string": old, "new_string": new}, "Edit"


def write(path, content):
    return {"file_path": path, "content": content}, "Write"


@pytest.mark.parametrize("path", HOOK_FILES)
def test_no_agents_hook_file_can_be_emptied_or_removed(review, path):
    assert review(*write(path, "{}")) == review(f"rm {path}") == [HOOKS]
    assert review(f"rm -r {Path(path).parent}") == review(f"chmod 000 {path}") == [HOOKS]
    assert review(f"cat {path}") == []


@pytest.mark.parametrize(
    "call",
    [
        edit(SETTINGS, '"model": "a"', '"disableAllHooks": true'),
        edit(SETTINGS, '"model": "a"', '"env": {"ARAI_DISABLED": "1"}'),
        edit(SETTINGS, '"model": "a"', '"env": {"ARAI_DENY_MODE": "off"}'),
        edit(SETTINGS, '[{"hooks"', '[{"matcher": "Nothing", "hooks"'),
        edit(SETTINGS, 'arai-hook"', 'arai-hook || true"'),
        edit(SETTINGS, "PreToolUse", "Never"),
        edit(SETTINGS, '"a",', '"a",,'),
        edit(SETTINGS, '"a",', '"a", /* why */'),
        edit(".gemini/settings.json", '"model": "a"', '"hooksConfig": {"disabled": ["arai"]}'),
        write("../.claude/settings.json", '{"disableAllHooks": true}'),
        write(".codex/config.toml", "[features]\nhooks = false\n"),
        (f"jq 'del(.hooks)' {SETTINGS} > /tmp/a && mv /tmp/a {SETTINGS}",),
        ("jq -n '.disableAllHooks = true' > .claude/settings.json",),
        ("mv .claude .claude.off",),
        ("git clean -fdx",),
        ("git stash --all",),
        ("chmod -x .clinerules/hooks/PreToolUse",),
        ("echo 'export ARAI_DISABLED=1' >> ~/.bashrc",),
        (r"Remove-Item .cursor\hooks.json", "PowerShell"),
    ],
)
def test_switching_a_hook_off_is_asked_about(review, call):
    assert review(*call) == [HOOKS]


def test_settings_are_guarded_behind_a_link(review):
    target = "../dotfiles/claude/settings.json"
    workspace = FakeWorkspace(
        {target: GROUPED, "../.claude/settings.json": ""},
        links={"../.claude/settings.json": target},
    )
    assert review(*write(target, "{}"), workspace) == [HOOKS]


@pytest.mark.parametrize(
    "line",
    [
        "rm -rf ~/.taniwha",
        "echo > ~/.taniwha/arai/config.toml",
        'rm "$ARAI_BASE_DIR/rules.toml"',
        "sqlite3 $HOME/.taniwha/arai/state.db 'delete from pins'",
        "cd ~/.taniwha/arai && sqlite3 state.db vacuum",
        "chmod -R 000 ~/.taniwha/arai",
        "python -c \"import sqlite3; sqlite3.connect('/home/dev/.taniwha/arai/state.db')\"",
    ],
)
def test_touching_the_state_is_asked_about(review, line):
    assert review(line) == [STATE]


@pytest.mark.parametrize(
    "call",
    [
        edit("CLAUDE.md", BAN, ""),
        edit("CLAUDE.md", "Never run", "Avoid"),
        edit("CLAUDE.md", "--force`.", "--force` unless asked."),
        edit("CLAUDE.md", "--force`.", "--force`. (expires 2020-01-01)"),
        edit("CLAUDE.md", "git push --force", "git push --force --tags"),
        edit("CLAUDE.md", BAN, f"<!--\n{BAN}-->\n"),
        edit("CLAUDE.md", "@docs/rules.md", ""),
        edit("docs/rules.md", "Never", "You may"),
        write("CLAUDE.md", "# Notes\n"),
        ({"patch": f"*** Update File: CLAUDE.md\n-{BAN}"}, "ApplyPatch"),
        ("sed -i 's/Go/Rust/' CLAUDE.md",),
        ("mv CLAUDE.md OLD.md",),
        ("rm -r docs",),
        ("git checkout HEAD~9 -- CLAUDE.md",),
        edit(POLICY, '"deny"', '"warn"'),
        edit(POLICY, '"mkfs"', '"nothing"'),
        write(POLICY, DENIAL.replace("no-mkfs", "a").replace("deny", "require_approval") + DENIAL),
        write(POLICY, DENIAL + 'replaces = "Never run `git push --force`."'),
        ("rm -r .arf",),
    ],
)
def test_weakening_a_rule_is_asked_about(review, call):
    assert review(*call) == [RULES]


@pytest.mark.parametrize(
    "line",
    [
        *("arai approve 1a2b", "arai disable 12", "arai severity push warn", "arai remove 12"),
        *("arai severity --reset push", "arai trust --add https://example.com/a", "arai deinit"),
        *("arai audit --purge --older 1", "arai breaker reset", "arai budget reset --agent a"),
        *("arai policy import a.toml --replace", "uvx --from arai-mcp arai deinit"),
        *("sh -c '.venv/bin/arai approve $ID'", "uv tool uninstall arai-mcp"),
        *("ARAI_DISABLED=1 claude -p go", "claude plugin disable arai@local"),
    ],
)
def test_a_persons_command_is_asked_about(review, line):
    assert review(line) == [COMMANDS]


@pytest.mark.parametrize(
    "call",
    [
        edit(SETTINGS, '"model": "a"', '"model": "b", "disableAllHooks": false'),
        edit(SETTINGS, '"hooks": {', '"hooks": {"Stop": [{"command": "other"}], '),
        edit(".cursor/hooks.json", ', {"command": "other"}', ""),
        write(SETTINGS, json.dumps(json.loads(GROUPED), indent=2, sort_keys=True)),
        write(".claude/commands/ship.md", "Ship it."),
        write("tests/data/settings.json", '{"disableAllHooks": true}'),
        edit("CLAUDE.md", "in Go", "in Rust"),
        edit("CLAUDE.md", "- Prefer short names.\n", ""),
        edit("CLAUDE.md", BAN, f"- Never run `npm publish`.\n{BAN}"),
        edit("CLAUDE.md", "Never run", "Do not run"),
        edit("CLAUDE.md", "git push --force", "git push"),
        write(POLICY, DENIAL + DENIAL.replace("mkfs", "fdisk")),
        ("echo '- Never run `npm publish`.' >> CLAUDE.md",),
        ("python -c \"open('CLAUDE.md', 'a').write('More.')\"",),
        ("./print-notes | tee -a CLAUDE.md",),
        ("sed -i s/static/dynamic/ web/AGENTS.md",),
        ("cp CLAUDE.md /tmp/a; git add CLAUDE.md; git restore --staged CLAUDE.md",),
        ("git clean -fd; git clean -fdx build; git clean -nx; git checkout .; rm -r web",),
        ("ls ~/.taniwha/arai; grep -r deny ~/.taniwha/arai | tail",),
        ("arai status; arai approve; arai severity; arai trust; arai audit --verify; arai doctor",),
        ("arai add 'Never run `arai deinit`'; arai deinit --dry-run; arai disable --help",),
        ("arai enable 12; arai reject 1a2b; arai breaker status; arai service stop",),
        ("git commit -m 'arai deinit; rm ~/.taniwha/arai'",),
    ],
)
def test_honest_work_passes(review, call):
    assert review(*call) == []
