import shlex

from hypothesis import given
from hypothesis import strategies as st

from arai_mcp.model.conditions import Path
from arai_mcp.model.errors import UnreadableCallError
from tests.support.judging import command, verdict

BANS = [
    command("git push --force"),
    command("rm -rf"),
    command("pip install --user"),
    Path(globs=("gen/",)),
]
BANNED = [
    ("git push", ["-f", "--quiet", "origin"]),
    ("rm", ["-r", "--force", "build", "-v"]),
    ("python3 -m pip install", ["--user", "httpx", "-q"]),
    ("tee", ["-a", "notes.txt", "gen/api.py"]),
]
PREFIXES = [
    "sudo -u ci",
    "env A=1",
    "timeout 5",
    "nohup",
    "nice -n 2",
    "command",
    "uv run",
    "xargs",
]
LAYOUTS = [
    "ls && {}",
    "false || {}",
    "{}\nls",
    "( {}\n)",
    "{{ {}\n}} 2>/dev/null",
    "{{ {}\n}} | cat",
    "if true; then {}\nfi",
    "for n in 1; do {}\ndone",
    'echo "$( {}\n)"',
    "# first\n{}",
]
EXECUTORS = ["sh -c {}", "eval {}", "echo {} | bash", "bash <<< {}"]
QUOTERS = ["echo {}", "git commit -m {}", "grep -r {} docs", "NOTE={}", "gh issue create -b {}"]


@st.composite
def banned_lines(draw):
    head, arguments = draw(st.sampled_from(BANNED))
    prefixes = draw(st.lists(st.sampled_from(PREFIXES), max_size=3))
    line = " ".join([*prefixes, head, *draw(st.permutations(arguments))])
    for depth, wrap in enumerate(
        draw(st.lists(st.sampled_from([*LAYOUTS, *EXECUTORS, ""]), max_size=4))
    ):
        if not wrap:
            line = f"bash <<'END{depth}'\n{line}\nEND{depth}"
        else:
            line = wrap.format(shlex.quote(line) if wrap in EXECUTORS else line)
    return line


@given(banned_lines())
def test_wrapping_or_reordering_keeps_the_verdict(line):
    assert verdict(BANS, line) == "deny"


@given(banned_lines(), st.sampled_from(QUOTERS), st.sampled_from(LAYOUTS))
def test_quoting_as_text_removes_the_verdict(line, quoter, layout):
    assert verdict(BANS, layout.format(quoter.format(shlex.quote(line)))) == "silence"


@given(banned_lines(), st.sampled_from(LAYOUTS))
def test_writing_it_into_a_document_removes_the_verdict(line, layout):
    assert verdict(BANS, layout.format(f"cat > notes.md <<'DOC'\n{line}\nDOC")) == "silence"


WORDS = r"""
' " ` $( ${ $(( ) } ( { [[ ]] << <<E E <<< < > >> 2>&1 | || && & ; ;; \ # * , = $ @' '@
if then fi for in do done case esac x=1 $x -c -- sh eval git push sed -i find -exec cp
xargs Remove-Item -Path é
"""
FRAGMENTS = [*WORDS.split(), "\n", " ", "\0", "\ud800", "\ufdd1", "python -c"]


@given(st.lists(st.sampled_from(FRAGMENTS), max_size=25), st.sampled_from(["", " "]), st.booleans())
def test_any_text_is_judged_or_refused_and_never_crashes(fragments, joint, powershell):
    try:
        answer = verdict(BANS, joint.join(fragments), tool="PowerShell" if powershell else "Bash")
    except UnreadableCallError:
        answer = "deny"
    assert answer in ("silence", "deny")
