"""Reading and judging against real files, links, worktrees and git, through the services."""

import json

import pytest

from arai_mcp.model.events import ToolCall
from arai_mcp.services.container import open_services

RULES = """# Rules

- Never commit directly to `main`.
- Never edit files in `src/gen/`.
- Never commit `.env`.
- Never push without running tests.
"""


@pytest.fixture
async def check(sandbox):
    sandbox.write("CLAUDE.md", RULES)
    sandbox.write("src/gen/a.py", "")
    async with open_services() as services:
        project = services.rules.project_at(sandbox.root)
        await services.rules.scan(project)

        async def check(given, tool="Bash"):
            given = {"command": given} if isinstance(given, str) else given
            call = ToolCall(tool=tool, input=given, cwd=str(sandbox.root))
            return (await services.decisions.check(project, call)).verdict

        yield check


async def test_a_link_and_a_parent_lead_to_the_protected_folder(sandbox, check):
    (sandbox.root / "api").symlink_to("src/gen")
    assert await check("echo x > api/../gen/a.py") == await check("rm -r src") == "deny"
    assert await check("echo x > api/../b.py; rm api") == "silence"


async def test_the_branch_is_that_of_the_worktree(sandbox, check):
    sandbox.git("add", "-A")
    sandbox.git("commit", "-qm", "Start")
    sandbox.git("worktree", "add", "-qb", "main", "../stable")
    assert await check("git -C ../stable commit -m a") == "deny"
    assert (
        await check("git commit -m a; cd ../stable && git switch -c b && git commit") == "silence"
    )


async def test_git_says_what_would_be_staged(sandbox, check):
    sandbox.write(".env", "KEY=1\n")
    assert (await check("git add -A"), await check("git commit -am a")) == ("deny", "silence")
    sandbox.write(".gitignore", ".env\n")
    assert await check("git add -A") == "silence"


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
async def test_files_as_people_save_them_give_the_same_verdict(sandbox, check, encoding):
    def save(name, text):
        sandbox.write(name, text.replace("\n", "\r\n").encode(encoding))

    save("package.json", '{"name": "café",\n"scripts": {"gate": "make prove"}}')
    save("Makefile", "# café\nprove:\n\tpytest\n")
    hooks = {"PreToolUse": [{"hooks": [{"command": "arai guardrails --match-stdin"}]}]}
    save(".claude/settings.json", json.dumps({"model": "a", "hooks": hooks}, indent=1))
    edit = {"file_path": ".claude/settings.json", "new_string": '"b"'}
    assert await check("npm run gate && git push") == "silence"
    assert await check(edit | {"old_string": '"a"'}, "Edit") == "silence"
    assert await check(edit | {"old_string": '"PreToolUse"'}, "Edit") == "ask"
