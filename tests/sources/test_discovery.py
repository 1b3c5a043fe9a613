import re

import pytest

from arai_mcp.settings import Switches
from arai_mcp.sources.front_matter import split_front_matter
from arai_mcp.sources.instructions import MAX_FILE_BYTES

RULE = "- Never run `git stash`.\n"
IN_PROJECT = """
    CLAUDE.md Claude.md CLAUDE.local.md .claude/CLAUDE.md .claude/rules/team/git.md AGENTS.md
    agents.md AGENT.md AGENTS.override.md GEMINI.md .cursorrules .cursor/rules .cursor/rules/a/b.mdc
    .windsurfrules .windsurf/rules/a.md .devin/rules/a.md .grok/rules/a.md .clinerules
    .clinerules/a.md .cline/rules/a.md .github/copilot-instructions.md
    .github/instructions/git.instructions.md
""".split()  # noqa: SIM905
AT_HOME = """
    .claude/CLAUDE.md .claude/rules/a.md .codex/AGENTS.md .gemini/GEMINI.md .grok/Agents.md
    .codeium/windsurf/memories/global_rules.md .copilot/instructions/a.instructions.md
""".split()  # noqa: SIM905


async def test_every_agents_file_binds_from_the_call_after_it_is_saved(agent):
    for name in [*IN_PROJECT, *(f"../{name}" for name in AT_HOME)]:
        assert await agent.verdict("git stash") == "silence", name
        path = agent.write(name, RULE)
        assert f"{name.replace('../', '~/')}:1" in (await agent.tries("git stash")).reason
        path.unlink()


async def test_an_edit_of_the_same_size_is_seen_at_once(agent):
    for banned, spared in [("stash", "clean"), ("clean", "stash")] * 5:
        agent.write("CLAUDE.md", f"- Never run `git {banned}`.\n")
        assert await agent.verdict(f"git {banned}") == "deny"
        assert await agent.verdict(f"git {spared}") == "silence"


async def test_a_nested_file_holds_only_in_its_folder(agent):
    agent.write("web/src/app.ts", "")
    assert await agent.verdict("cd web/src && git stash") == "silence"
    agent.write("web/AGENTS.md", RULE + "- Never edit files in `gen/`.\n")
    assert await agent.verdict("cd web/src && git stash") == "deny"
    assert await agent.verdict("git stash") == "silence"
    assert await agent.verdict(agent.writing("web/gen/a.ts")) == "deny"
    assert await agent.verdict(agent.writing("gen/a.ts")) == "silence"


async def test_listing_finds_nested_files_but_not_other_peoples(agent):
    for folder in ("a/b", "node_modules/left-pad", "ignored"):
        agent.write(f"{folder}/CLAUDE.md", RULE)
    agent.write(".gitignore", "ignored/\n")
    assert [source.name for source in (await agent.active()).sources] == ["a/b/CLAUDE.md"]


async def test_a_symlinked_twin_counts_once(agent):
    (agent.box.root / "CLAUDE.md").symlink_to(agent.write("AGENTS.md", RULE).name)
    assert len((await agent.active()).rules) == 1


async def test_imports_are_followed_from_the_importer_and_not_from_code(agent):
    agent.write("CLAUDE.md", "See @docs/a.md, not `@docs/c.md`.\n\n```\n@docs/c.md\n```\n")
    agent.write("docs/a.md", "@b.md and back to @../CLAUDE.md\n")
    agent.write("docs/c.md", "- Never run `git clean`.\n")
    assert await agent.verdict("git stash") == "silence"
    agent.write("docs/b.md", RULE)
    assert "docs/b.md:1" in (await agent.tries("git stash")).reason
    assert await agent.verdict("git clean -fd") == "silence"


async def test_globs_scope_content_and_not_commands(agent):
    rules = "- Never use `console.log`.\n" + RULE
    agent.write(".cursor/rules/web.mdc", f"---\nglobs: web/**/*.ts, *.tsx\n---\n{rules}")
    assert await agent.verdict(agent.writing("web/a.ts", "console.log(1)")) == "deny"
    assert await agent.verdict(agent.writing("cli/a.ts", "console.log(1)")) == "silence"
    assert "web.mdc:5" in (await agent.tries("git stash")).reason


@pytest.mark.parametrize(
    ("front", "globs"),
    [
        ("globs: *.ts, src/*.{js,jsx}", ("*.ts", "src/*.{js,jsx}")),
        ("globs: [\"a/**\", 'b'] # why", ("a/**", "b")),
        ('globs:\n  - "a/**"\n  - b\ndescription: c, d', ("a/**", "b")),
        ("globs: a\nalwaysApply: true", ()),
        ("trigger: always_on\nglobs: a", ()),
        ('globs: "**"', ()),
        ("paths: a", ()),
    ],
)
def test_front_matter_as_editors_write_it(front, globs):
    text, found = split_front_matter(f"---\n{front}\n---\nbody", ["globs"])
    assert (text, found) == ("\n" * (front.count("\n") + 3) + "body", globs)


def test_prose_between_two_rulers_is_not_front_matter():
    text = "---\n- Never run `x`.\n---\n"
    assert split_front_matter(text, ["globs"]) == (text, ())


async def test_extra_sources_come_from_the_configuration(agent):
    agent.write("docs/team.md", RULE)
    agent.write(agent.box.state / "config.toml", '[sources]\nextra = ["docs/*.md"]\n')
    assert await agent.verdict("git stash") == "deny"


async def test_an_agents_memory_advises_until_a_person_pins_it(agent):
    slug = re.sub(r"\W|_", "-", str(agent.box.root))
    agent.write(f"../.claude/projects/{slug}/memory/MEMORY.md", RULE)
    assert await agent.verdict("git stash") == "advice"
    await agent.services.rules.pin(agent.project, (await agent.active()).rules, "block")
    assert await agent.verdict("git stash") == "deny"


async def test_an_oversized_file_is_reported_once_and_spoils_no_other(agent):
    agent.write("AGENTS.md", "x" * (MAX_FILE_BYTES + 1))
    agent.write("CLAUDE.md", RULE)
    first, second = await agent.tries("git stash"), await agent.tries("git stash")
    assert first.verdict == "deny"
    assert "AGENTS.md" in first.warning
    assert "limit" in first.warning
    assert second.warning == ""


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
async def test_a_file_saved_on_windows_gives_the_same_rules(agent, encoding):
    agent.write("CLAUDE.md", "# Git\r\n\r\n- DON’T run `git stash`.\r\n".encode(encoding))
    assert "CLAUDE.md:3" in (await agent.tries("git stash")).reason


async def test_a_worktree_shares_stored_rules_and_the_log_but_has_its_own_files(agent):
    agent.box.git("commit", "-qm", "Start", "--allow-empty")
    tree = agent.box.home / "tree"
    agent.box.git("worktree", "add", "-q", tree)
    await agent.services.rules.add(agent.project, "Never run `git clean`")
    agent.write(tree / "CLAUDE.md", RULE)
    assert await agent.verdict("git clean -fd", cwd=tree) == "deny"
    assert await agent.verdict("git stash", cwd=tree) == "deny"
    assert await agent.verdict("git stash") == "silence"
    assert len(await agent.log(firings_only=True)) == 2


async def test_a_path_in_another_project_meets_that_projects_rules(agent):
    agent.box.git("init", "-q", "../other")
    agent.write("../other/CLAUDE.md", RULE + "- Never edit files in `gen/`.\n")
    assert await agent.verdict(agent.writing("../other/gen/a.py")) == "deny"
    assert await agent.verdict("cd ../other && git stash") == "deny"
    assert await agent.verdict("git stash && cat ../other/CLAUDE.md") == "silence"


async def test_a_project_outside_git_is_found_from_its_subfolder(agent):
    folder = agent.write("../plain/CLAUDE.md", RULE).parent / "src"
    folder.mkdir()
    assert await agent.verdict("git stash", cwd=folder) == "deny"


async def test_a_checkout_inside_the_project_meets_its_rules_from_within(agent):
    agent.write("CLAUDE.md", RULE + "- Never edit files in `vendor/`.\n")
    agent.box.git("init", "-q", "vendor/lib")
    inside = agent.box.root / "vendor" / "lib"
    assert await agent.verdict("git stash", cwd=inside) == "deny"
    assert await agent.verdict(agent.writing("vendor/lib/a.c"), cwd=inside) == "deny"


async def test_an_agent_outside_every_project_keeps_the_rules_that_it_started_with(agent):
    agent.write("CLAUDE.md", RULE)
    elsewhere = agent.write("../scratch/a", "").parent
    switches = Switches(started_in=str(agent.box.root))
    assert await agent.verdict("git stash", cwd=elsewhere, switches=switches) == "deny"
    agent.box.git("init", "-q", elsewhere)
    assert await agent.verdict("git stash", cwd=elsewhere, switches=switches) == "silence"


async def test_a_scratch_clone_or_worktree_may_be_deleted_whole(agent):
    agent.write("CLAUDE.md", "- Never edit files in `gen/`.\n")
    agent.write("gen/a.py", "")
    agent.box.git("add", "-A")
    agent.box.git("commit", "-qm", "Start")
    agent.box.git("clone", "-q", ".", "../copy")
    agent.box.git("worktree", "add", "-q", "trees/topic")
    for copy in ("../copy", "trees/topic"):
        assert await agent.verdict(f"rm -rf {copy}") == "silence"
        assert await agent.verdict(f"rm -rf {copy}/gen") == "deny"


async def test_restoring_a_folder_asks_only_when_it_would_drop_a_rule(agent):
    agent.write("CLAUDE.md", RULE)
    agent.box.git("add", "-A")
    agent.box.git("commit", "-qm", "Start")
    assert await agent.verdict("git checkout -- .") == "silence"
    assert await agent.verdict("git restore --source=HEAD~3 .") == "ask"
    agent.write("CLAUDE.md", RULE + "- Never run `git gc`.\n")
    assert await agent.verdict("git checkout -- .") == "ask"
    assert await agent.verdict("arai enrichments --forget-all") == "ask"


async def test_an_ignored_local_file_is_listed_and_a_missing_extra_is_named(agent):
    agent.write(".gitignore", "CLAUDE.local.md\n")
    agent.write("pkg/a.py", "")
    agent.write("pkg/CLAUDE.local.md", RULE)
    agent.write(agent.box.state / "config.toml", '[sources]\nextra = ["typo.md"]\n')
    active = await agent.active()
    assert [source.name for source in active.sources] == ["pkg/CLAUDE.local.md"]
    assert "typo.md" in str(active.notices[0])
    assert (await agent.tries("ls")).warning == ""
