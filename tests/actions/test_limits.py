import pytest

from arai_mcp.actions.limits import MAX_COMMAND_CHARS, MAX_COMMANDS
from arai_mcp.model.conditions import Path
from arai_mcp.model.errors import UnreadableCallError
from tests.support.judging import command, read, verdict

BAN = command("git reset --hard")
DOUBLING = "a=0123456789; " + "a=$a$a; " * 60
CALLS = "f0() { :; }; " + "".join(f"f{n + 1}() {{ f{n}; f{n}; }}; " for n in range(16)) + "f16"


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        pytest.param("echo " + "a" * MAX_COMMAND_CHARS, "500,000 characters", id="length"),
        pytest.param("echo " + "$(" * 500 + ")" * 500, "nested", id="substitutions"),
        pytest.param("( " * 500 + "a" + " )" * 500, "nested", id="subshells"),
        pytest.param("sudo " * 500 + "ls", "nested", id="wrappers"),
        pytest.param("a;" * (MAX_COMMANDS + 1), "10,000 commands", id="commands"),
        pytest.param("rm " + "a " * 50_000, "50,000 words", id="words"),
        pytest.param(CALLS, "10,000 commands", id="functions"),
        pytest.param(DOUBLING, "expands to", id="variables"),
    ],
)
def test_past_a_limit_the_call_is_refused_with_the_cause(line, cause):
    with pytest.raises(UnreadableCallError, match=cause):
        read(line)


@pytest.mark.parametrize(
    "before",
    [
        pytest.param("cat > big.txt <<'E'\n" + "it's $(text)\n" * 400_000 + "E\n", id="heredoc"),
        pytest.param("true && " * 1000, id="chain"),
        pytest.param("echo a" + " | cat" * 500 + " > out\n", id="pipe"),
        pytest.param("for n in {1..99999}; do echo $n; done; ", id="loop"),
        pytest.param("echo " + "{a,b}" * 40 + "; ", id="braces"),
        pytest.param("f() { f | f & }; f; ", id="recursion"),
    ],
)
def test_a_large_line_is_still_read_to_its_end(before):
    assert verdict(BAN, before + "git reset --hard") == "deny"


def test_a_large_write_is_ordinary_input():
    given = {"file_path": "gen/big.txt", "content": "0123456789" * 1_000_000}
    assert verdict(Path(globs=("gen/",)), given, tool="Write") == "deny"
