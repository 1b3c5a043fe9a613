"""The commands, flags and JSON keys that scripts rely on. More may be added; none may go."""

import json
import re
from pathlib import Path

import pytest

from arai_mcp.cli.app import run
from arai_mcp.cli.commands import COMMANDS

FLAGS = {
    "init": "--agent --user --shared --dry-run --json",
    "deinit": "--agent --user --dry-run --json",
    "doctor": "--json",
    "status": "--json",
    "upgrade": "--full --lean --dry-run",
    "guardrails": "--json --match-stdin",
    "why": "--tool --event --json",
    "lint": "--json",
    "diff": "--json",
    "scan": "--code --enrich --enrich-llm --enrich-api --enrich-file --json",
    "enrichments": "--prompt --forget --forget-all --json",
    "add": "--reason --json",
    "remove": "--json",
    "severity": "--reset --json",
    "disable": "--json",
    "enable": "--json",
    "trust": "--add --remove --refresh --json",
    "policy init": "--profile",
    "policy check": "--json",
    "policy rules": "--json",
    "policy import": "--for --schema --name --action --message --replace --json",
    "policy export": "--format",
    "policy input": "",
    "approve": "--within --json",
    "reject": "--json",
    "tui": "",
    "audit": "--since --tool --event --outcome --rule --session --limit --follow --verify --pubkey "
    "--dir --show-pubkey --purge --older --project --dry-run --ship --json",
    "stats": "--since --top --by-rule --json",
    "report": "--output --since --json",
    "check": "--staged --range --message --message-file --strict --format --json",
    "test": "--json",
    "record": "--since --tool --limit --json",
    "backtest": "--since --examples --json",
    "mcp": "--project --http --host --port --allow-host",
    "proxy": "--port --upstream --json",
    "proxy run": "--port --upstream",
    "health": "--json",
    "breaker status": "--json",
    "breaker trip": "--session --agent --hold --json",
    "breaker reset": "--session --agent --json",
    "budget reset": "--session --agent --json",
    "service start": "--json",
    "service stop": "--json",
    "service status": "--json",
}
TRIPLE = "subject predicate object"
OURS = "words standing effect remedy"
RULE = f"triple_id {TRIPLE} confidence source_file file_path layer line_start intent {OURS}"
TALLY = "rules enforced advisory not_enforceable"
PIN = f"triple_id {TRIPLE} source from to words"
RULES = "- Never run `git stash`; use `git worktree add` (expires 2099-01-01) (noenrich)\n"


@pytest.fixture
def arai(sandbox, capsys):
    sandbox.write("CLAUDE.md", RULES)

    def command(*words, code=0):
        returned, printed = run([str(word) for word in words]), capsys.readouterr()
        assert returned == code, printed
        return json.loads(printed.out) if "--json" in words else printed.out + printed.err

    return command


def has(found, keys):
    return set(keys.split()) - set(found) == set()


@pytest.mark.parametrize("command", FLAGS)
def test_a_command_keeps_its_flags(command, capsys):
    assert run([*command.split(), "--help"]) == 0
    assert has(re.findall(r"--[\w-]+", capsys.readouterr().out), FLAGS[command])


def test_every_command_is_pinned_here_and_in_the_manual():
    names = {name for group in COMMANDS.values() for name in group}
    assert names == {command.split()[0] for command in FLAGS}
    manual = (Path(__file__).parents[2] / "docs" / "cli.md").read_text(encoding="utf-8")
    assert names <= set(re.findall(r"`(\w+)", manual))


def test_the_keys_of_rules(arai):
    (rule,) = arai("guardrails", "--json")
    assert has(rule, f"{RULE} expires_at noenrich")
    assert has(rule["intent"], "action timing tools allow_inverse enriched_by severity")
    assert (rule["subject"], rule["predicate"], rule["expires_at"]) == (
        "Git",
        "never",
        "2099-01-01",
    )
    (linted,) = arai("lint", "CLAUDE.md", "--json")
    assert has(linted, f"{TRIPLE} line_start line_end action severity timing tools {OURS}")
    assert (linted["action"], linted["timing"], linted["tools"]) == (
        "execute",
        "ToolCall",
        ["Bash"],
    )
    why = arai("why", "git", "stash", "--json")
    assert has(why, "tool event terms matched decision message")
    keys = f"triple_id {TRIPLE} severity source line layer layer_label match_pct verdict evidence"
    assert has(why["matched"][0], keys)


def test_the_keys_of_changes(arai, sandbox):
    (added,) = arai("add", "Avoid `git clean`", "--json")
    for command in ("disable", "enable"):
        assert has(arai(command, added["triple_id"], "--json")[0], RULE)
    steps = [("GIT CLEAN", "block"), (), ("git clean", "--reset")]
    pins = [arai("severity", *words, "--json")[0] for words in steps]
    assert all(has(pin, PIN) for pin in pins)
    assert [pin["to"] for pin in pins] == ["block", "block", added["intent"]["severity"]]
    assert arai("severity", "nothing", "warn", "--json") == []
    assert has(arai("remove", added["triple_id"], "--json")[0], RULE)
    assert has(arai("scan", "--json"), f"{TALLY} notices")
    sandbox.write("CLAUDE.md", f"- Never run `git gc`\n{RULES}")
    diff = arai("diff", "CLAUDE.md", "--json")
    assert has(diff, "file added removed moved summary")
    assert has(diff["added"][0], f"{TRIPLE} line layer")
    assert has(diff["moved"][0], f"{TRIPLE} from_line to_line")
    status = arai("status", "--json")
    assert has(status, f"project project_slug state last_scan {TALLY} pinned disabled expired")
    assert has(status, "sources duplicates opposing notices")


def test_a_refusal_is_approved_from_the_command_line(arai, sandbox):
    assert sandbox.bash("git stash").verdict == "deny"
    (waiting,) = arai("approve", "--json")
    assert has(waiting, "id state summary detail rule session agent held created_at expires_at")
    assert "git stash" in arai("approve", waiting["id"])
    assert [sandbox.bash("git stash").verdict for _ in range(2)] == ["silence", "deny"]


@pytest.mark.parametrize(
    ("words", "code", "cause"),
    [
        (["lint", "missing.md"], 1, "missing.md: no such file"),
        (["lint", "."], 1, "not a file"),
        (["disable", "7"], 1, "no rule has the id 7"),
        (["severity", "git", "loud"], 1, "block, warn or inform"),
        (["why", "ls", "--event", "Later"], 1, "--event"),
        (["stat"], 2, "did you mean"),
    ],
)
def test_an_error_is_one_line_that_names_the_cause(arai, words, code, cause):
    (line,) = arai(*words, code=code).splitlines()
    assert line.startswith("arai: ")
    assert cause in line


def test_a_rules_text_cannot_drive_the_terminal(arai, sandbox):
    sandbox.write("CLAUDE.md", "- Never run `git stash` \x1b]0;title\x07\x9b2J [red]now[/red]\n")
    for words in (["guardrails"], ["lint", "CLAUDE.md"], ["why", "git stash"], ["scan"]):
        printed = arai(*words)
        assert "[red]now" in printed
        assert not set(printed) & set("\x1b\x07\x9b")
