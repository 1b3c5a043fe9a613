import asyncio
import sqlite3
from contextlib import closing
from datetime import date

import pytest

from arai_mcp.model.errors import AraiError
from arai_mcp.services import guards, project_rules
from arai_mcp.services.overview import diff_file, status_of


async def test_an_added_rule_holds_until_it_is_removed_and_both_are_audited(agent):
    rules = agent.services.rules
    (rule,) = await rules.add(agent.project, "Never run `git stash`", reason="it loses work")
    assert await agent.verdict("git stash") == "deny"
    await rules.remove(agent.project, rule.id)
    assert await agent.verdict("git stash") == "silence"
    removal, addition = (entry["payload"] for entry in await agent.log(event="RuleChange"))
    assert (addition["action"], addition["reason"]) == ("add", "it loses work")
    assert removal["rules"][0]["triple_id"] == rule.id


@pytest.mark.parametrize(
    ("text", "reason", "complaint"),
    [
        ("Never run `x" + "é" * 510 + "`", "", "cap of 1024 bytes"),
        ("Never run `git stash`", "é" * 2049, "cap of 4096 bytes"),
        ("The sky is blue.", "", "no rule found"),
        (" ", "", "empty"),
        ("Never run `git stash` (expires 2020-01-01)", "", "expired on 2020-01-01"),
        ("Never run `\ud800`", "", "Unicode"),
    ],
    ids=["rule", "reason", "description", "blank", "expired", "surrogate"],
)
async def test_a_refused_rule_stores_nothing(agent, text, reason, complaint):
    with pytest.raises(AraiError, match=complaint):
        await agent.services.rules.add(agent.project, text, reason=reason, origin="mcp")
    assert (await agent.active()).rules == ()


async def test_the_cap_on_mcp_rules_holds_under_concurrent_adds(agent, monkeypatch):
    monkeypatch.setattr(guards, "MAX_MCP_RULES", 5)
    texts = [f"Never run `make target{number}`" for number in range(12)]
    adds = (agent.services.rules.add(agent.project, text, origin="mcp") for text in texts)
    results = await asyncio.gather(*adds, return_exceptions=True)
    assert sum("cap of 5" in str(result) for result in results) == 7
    assert len((await agent.active()).rules) == 5


async def test_a_files_rule_cannot_be_removed_and_the_error_says_how(agent):
    agent.write("CLAUDE.md", "- Never run `git stash`.\n")
    (rule,) = (await agent.active()).rules
    with pytest.raises(AraiError, match=f"CLAUDE.md:1.*arai disable {rule.id}"):
        await agent.services.rules.remove(agent.project, rule.id)


async def test_pins_and_disabling_outlive_a_moved_line_and_a_rescan(agent):
    lines = ["- Avoid `git stash`.\n", "- Never run `git clean`.\n"]
    agent.write("CLAUDE.md", "".join(lines))
    soft, firm = (await agent.active()).rules
    await agent.services.rules.pin(agent.project, [soft], "block")
    await agent.services.rules.disable(agent.project, [firm])
    agent.write("CLAUDE.md", "# Git\n\n" + "".join(reversed(lines)))
    await agent.services.rules.scan(agent.project)
    assert [await agent.verdict(it) for it in ("git stash", "git clean -f")] == ["deny", "silence"]
    await agent.services.rules.pin(agent.project, [soft], None)
    await agent.services.rules.enable(agent.project, [firm])
    assert [await agent.verdict(it) for it in ("git stash", "git clean -f")] == ["advice", "deny"]


async def test_a_rule_expires_while_the_service_runs(agent, monkeypatch):
    agent.write("CLAUDE.md", "- Never run `git stash` (expires 2099-03-01)\n")
    for day, verdict in ((1, "deny"), (2, "silence")):
        monkeypatch.setattr(project_rules, "today", lambda day=day: date(2099, 3, day))
        assert await agent.verdict("git stash") == verdict


async def test_diff_compares_with_the_last_scan_however_many_calls_came_between(agent):
    path = agent.write("CLAUDE.md", "- Never run `git stash`.\n- Never run `git clean`.\n")
    await agent.services.rules.scan(agent.project)
    agent.write("CLAUDE.md", "- Never run `git clean`.\n- Never run `git gc`.\n")
    await agent.tries("git gc")
    found = await diff_file(agent.services.rules, agent.project, path.relative_to(agent.box.root))
    assert found["summary"] == {"added": 1, "removed": 1, "moved": 1}
    assert (found["moved"][0]["from_line"], found["moved"][0]["to_line"]) == (2, 1)
    assert "git stash" in found["removed"][0]["words"]


async def test_status_finds_repeated_and_opposing_rules(agent):
    shared = "- Never run `git stash`.\n- Always run `pnpm test` before `git push`.\n"
    agent.write("CLAUDE.md", "- Use `pnpm`, not `npm`.\n" + shared)
    agent.write("AGENTS.md", "- Always use `npm ci`.\n- Do not run `git stash`.\n")
    status = await status_of(agent.services.rules, agent.project)
    assert [it["places"] for it in status["duplicates"]] == [["CLAUDE.md:2", "AGENTS.md:2"]]
    pairs = [(it["bans"]["place"], it["requires"]["place"]) for it in status["opposing"]]
    assert pairs == [("CLAUDE.md:1", "AGENTS.md:1")]


ORIGINAL = """
    CREATE TABLE files (id, path);
    CREATE TABLE triples (id, file_id, s, p, o, line_start, expires_at, noenrich);
    CREATE TABLE rule_intent (triple_id, severity_override);
    CREATE TABLE disabled_rules (s, p, o);
    INSERT INTO files VALUES (1, '/old/CLAUDE.md'), (2, 'manual://arai-mcp/0badcafe');
    INSERT INTO triples VALUES
        (1, 1, 'Git', 'never', 'run git stash', 1, NULL, 0),
        (2, 1, 'Git', 'prefers', 'git clean', 2, NULL, 0),
        (3, 2, 'Helm', 'never', 'run helm uninstall', 1, NULL, 0);
    INSERT INTO rule_intent VALUES (2, 'block');
    INSERT INTO disabled_rules VALUES ('Git', 'never', 'run git stash');
"""


async def test_the_originals_rules_and_pins_are_imported_once(agent):
    agent.write("CLAUDE.md", "- Never run `git stash`\n- Avoid `git clean`\n")
    theirs = agent.write(agent.box.state / "projects" / agent.project.slug / "arai.db", b"")
    with closing(sqlite3.connect(theirs)) as connection:
        connection.executescript("PRAGMA journal_mode = WAL;" + ORIGINAL)
    before = theirs.read_bytes()
    counts = await agent.services.rules.import_original(agent.project)
    assert counts == {"rules": 1, "pins": 1, "disabled": 1, "unmatched": 0}
    verdicts = [await agent.verdict(it) for it in ("git stash", "git clean -f", "helm uninstall a")]
    assert verdicts == ["silence", "deny", "deny"]
    assert not any((await agent.services.rules.import_original(agent.project)).values())
    assert (theirs.read_bytes(), list(theirs.parent.glob("arai.db-*"))) == (before, [])
