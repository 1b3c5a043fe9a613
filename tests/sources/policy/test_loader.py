import codecs
import subprocess
import sys

import pytest

from arai_mcp.engine.exchange_rules import ExchangeRules
from arai_mcp.engine.redaction import Redactor
from arai_mcp.model.action import Exchange
from arai_mcp.model.policy import Governance
from tests.support.policy import EXAMPLE, Governed, bash, rule, write

MKFS = {"type": "tool_call", "tool": "Bash", "pattern": "mkfs"}
GOOD, BROKEN = rule(MKFS, name="wipes"), rule(MKFS | {"pattern": "("}, name="wipes")
CURL, READ = bash("curl https://example.com"), ("Read", {"file_path": "a.txt"})


def profiled(name, more=""):
    return f'[governance]\nprofile = "{name}"\n{more}'


def test_without_a_policy_nothing_applies_and_pydantic_stays_unloaded(home):
    code = (
        "import sys; from pathlib import Path; from tests.support.policy import Governed\n"
        "loaded = Governed(Path(sys.argv[1])).load()\n"
        "print(loaded.rules, loaded.notices, len(loaded.watched), 'pydantic' in sys.modules)"
    )
    done = subprocess.run(
        [sys.executable, "-c", code, home], cwd=EXAMPLE.parents[1], capture_output=True, check=True
    )
    assert done.stdout.split() == [b"()", b"()", b"2", b"False"]


@pytest.mark.parametrize(
    ("text", "error"),
    [
        (GOOD + "\n" + BROKEN.replace("wipes", "b"), ':6: rule "b": condition: `(` is not an RE2'),
        (GOOD + GOOD, ':5: rule "wipes": an earlier rule has the same name'),
        (rule(MKFS, "block"), "rule \"only\": `action` should be 'deny'"),
        (rule(MKFS, mesage="x"), "unknown key `mesage`; did you mean `message`?"),
        (rule(MKFS, timeout_secs=0), "`timeout_secs` should be greater than 0"),
        (rule(MKFS, expires="soon"), "`expires` should be a date"),
        (
            rule({"type": "content", "languages": ["comments", "style", "pyton"]}),
            "did you mean `python`?",
        ),
        (rule({"type": "content", "constructs": ["zz"]}), "unknown construct `zz`"),
        (GOOD + '[[rules]]\naction = "deny"\n', ":5: rule 2: `name` is missing"),
        (GOOD.replace('"deny"', "deny"), 'rule "wipes": not valid TOML: Invalid value (at line 4'),
        ('[rules]\nname = "a"', "start each rule with [[rules]]"),
        ("[[rule]]", "did you mean `rules`?"),
        (profiled("strick"), "[governance]: unknown profile `strick`; did you mean `strict`?"),
        ("[circuit_breaker]\nmax_error_rate = 50", "[circuit_breaker]: `max_error_rate` should be"),
        ("a = " + "[" * 5000, "nested too deeply"),
        ("#" * 3_000_000, "the limit is 2,097,152"),
    ],
    ids=lambda value: value[:40],
)
def test_an_error_names_the_file_the_rule_and_the_cause(home, text, error):
    said = Governed(home, text).error()
    assert said.startswith(".arf/governance/rules.toml")
    assert error in said


@pytest.mark.parametrize(
    ("mark", "encoding"), [(codecs.BOM_UTF8, "utf-8"), (codecs.BOM_UTF16_LE, "utf-16-le")]
)
def test_a_file_saved_on_windows_gives_the_same_rules(home, mark, encoding):
    text = (EXAMPLE / "rules.toml").read_text(encoding="utf-8")
    governed = Governed(home, text)
    clean = governed.load()
    governed.file.write_bytes(mark + text.replace("\n", "\r\n").encode(encoding))
    assert governed.load() == clean
    assert not clean.notices


def test_a_legacy_code_page_is_read_with_a_warning(home):
    governed = Governed(home)
    governed.file.write_bytes(rule(MKFS | {"pattern": "café"}).encode("cp1252"))
    assert governed.verdict(*bash("echo café")) == "deny"
    assert "was read as cp1252" in str(governed.load().notices[0])


def test_a_broken_edit_keeps_the_last_good_policy_across_restarts(home):
    governed = Governed(home, profiled("minimal") + GOOD)
    good = governed.load()
    governed.file.write_text(BROKEN)
    assert "The last good version stays in force" in governed.error()
    assert (governed.load().rules, governed.load().governance) == (good.rules, good.governance)


def test_a_deleted_policy_is_forgotten(home):
    governed = Governed(home, GOOD)
    governed.load()
    governed.file.unlink()
    assert governed.load().rules == ()
    governed.file.write_text(BROKEN)
    assert "Calls are refused until it loads" in governed.error()


def test_a_link_to_nothing_is_not_an_absent_policy(home):
    governed = Governed(home)
    governed.file.symlink_to(home / "gone.toml")
    assert "cannot be read" in governed.error()


def test_a_policy_that_never_loaded_refuses_all_but_its_repair(home):
    governed, name = Governed(home, BROKEN), ".arf/governance/rules.toml"
    repairs = [
        ("Read", {"file_path": name}),
        write(governed.file, GOOD),
        ("Edit", {"file_path": name, "old_string": "(", "new_string": "x"}),
        bash(f"cat {name}"),
        bash(f"sed -i 's/(/x/' {name} && arai policy check"),
        bash(f"cat > {name} <<'END'\n{GOOD}END"),
        bash("cd .arf && head governance/rules.toml"),
        bash("arai policy check --json 2>&1"),
    ]
    others = [
        READ,
        bash("ls"),
        ("WebFetch", {"url": "https://example.com"}),
        write(f"{name}.bak"),
        bash(f"cat {name} && make"),
        bash(f"cat {name} .env"),
        bash(f"python tool.py > {name}"),
        bash("arai policy check > README.md"),
    ]
    assert [call for call in repairs if governed.verdict(*call) != "silence"] == []
    assert [call for call in others if governed.verdict(*call) != "deny"] == []
    (match,) = governed.request()
    assert match.verdict == "deny"
    assert f'{name}:1: rule "wipes"' in match.rule.words


@pytest.mark.parametrize(
    ("profile", "verdicts", "budget", "failures"),
    [
        ("strict", "ask ask ask ask deny deny deny", 50_000, 1),
        ("standard", "silence silence ask ask ask ask silence", 100_000, 3),
        ("minimal", "silence silence silence silence advice advice advice", 500_000, 5),
    ],
)
def test_profiles(home, profile, verdicts, budget, failures):
    governed = Governed(home, profiled(profile))
    calls = [READ, bash("ls 2>/dev/null >/dev/stderr"), write("a"), bash("echo a > /srv/a"), CURL]
    found = [governed.verdict(*call) for call in (*calls, ("WebSearch", {"query": "q"}))]
    assert [*found, governed.verdict(*CURL, used_network=True)] == verdicts.split()
    expected = Governance(profile=profile, session_budget=budget, error_threshold=failures)
    assert governed.load().governance == expected


@pytest.mark.parametrize("side", ["request_watches", "reply_watches"])
def test_the_strict_profile_redacts_credentials_both_ways(home, side):
    governed = Governed(home, profiled("strict"))
    rules = ExchangeRules(governed.load().rules)
    watches = getattr(rules.review(Exchange(side="request"), governed.workspace), side)
    for secret in ("ghp_" + "a" * 36, "AKIA" + "A" * 16, "sk-ant-" + "b" * 40):
        assert Redactor(watches)(f"key={secret}.") == "key=[REDACTED]."
    plain = "a task-scheduler-with-a-rather-long-name-indeed"
    assert Redactor(watches)(plain) == plain


def test_a_files_own_settings_and_namesakes_outrank_its_profile(home):
    settings = "session_budget = 900_000\n[circuit_breaker]\nerror_threshold = 9\n"
    own = rule({"type": "network"}, "warn", name="profile-network")
    governed = Governed(home, profiled("standard", settings) + own)
    limits = governed.load().governance
    assert (limits.session_budget, limits.error_threshold) == (900_000, 9)
    assert governed.verdict(*CURL) == "advice"


def test_order_holds_within_a_file_and_strength_across_files(home):
    governed = Governed(home, rule(MKFS, "require_approval", name="first") + GOOD)
    assert governed.verdict(*bash("mkfs")) == "ask"
    governed.shared_file.write_text(GOOD)
    assert governed.verdict(*bash("mkfs")) == "deny"


def test_the_stricter_of_two_files_limits_holds(home):
    limits = '[governance]\nsession_budget = {}\nhealth_grade_floor = "{}"\n'
    limits += "[circuit_breaker]\ncooldown_secs = {}\n"
    governed = Governed(home, limits.format(900, "B", 10))
    governed.shared_file.write_text(limits.format(500, "D", 20))
    expected = Governance(session_budget=500, health_grade_floor="B", cooldown_secs=20)
    assert governed.load().governance == expected


def test_modify_without_set_brings_the_parameter_down_to_its_limit(home):
    condition = {"type": "request_param", "field": "max_tokens", "gt": 4096}
    (loaded,) = Governed(home, rule(condition, "modify")).load().rules
    assert repr(loaded.policy.set) == "{'max_tokens': 4096}"


def test_an_action_that_can_do_nothing_loads_with_a_warning(home):
    loaded = Governed(home, rule(MKFS, "rewrite")).load()
    assert not loaded.errors
    assert "`rewrite` changes nothing" in str(loaded.notices[0])
