"""What counts as added, and the fields of a condition."""

from dataclasses import replace

import pytest
from hypothesis import given
from hypothesis import strategies as st

from arai_mcp.engine.content import syntax
from arai_mcp.engine.content.lexer import lexer_for
from arai_mcp.engine.content.matching import (
    describe_content,
    lines_added,
    match_content,
    match_message,
)
from arai_mcp.model.action import UNKNOWN, MessageText
from arai_mcp.model.conditions import Content, Message
from arai_mcp.vocabulary.constructs import constructs
from arai_mcp.vocabulary.languages import language_of, languages
from tests.support.content import found, written

ANY = Content(constructs=("any-type",))
OLD = """import a from 'a'

function load(raw: any) {
  return raw
}

function save(id: string) {
  put(id)
}
"""


@pytest.mark.parametrize(
    "after",
    [
        OLD + "const b = 1\n",
        OLD.replace("load", "read"),
        OLD.replace("raw", "input"),
        OLD.replace("(raw: any)", "(\n  raw: any,\n  strict: boolean,\n)"),
        OLD.replace("\n", "\r\n"),
        "\ufeff" + OLD,
        "".join(f"    {line}\n" for line in OLD.splitlines()),
        "\n\n".join(reversed(OLD.split("\n\n"))),
    ],
    ids=["appended", "renamed", "reworded", "wrapped", "crlf", "bom", "indented", "moved"],
)
def test_an_edit_that_keeps_an_old_violation_adds_none(after):
    assert match_content(ANY, written("a.ts", after, OLD)) is None


@pytest.mark.parametrize(
    ("after", "line"),
    [
        (OLD.replace("id: string", "id: any"), 7),
        (OLD.replace("raw: any)", "raw: any): any"), 3),
        (OLD + "function load(raw: any) {\n}\n", 10),
        (OLD.replace("raw: any", "raw: Raw").replace("id: string", "id: any"), 7),
    ],
    ids=["elsewhere", "same line", "copied", "one mended and one made"],
)
def test_a_new_violation_beside_an_old_one(after, line):
    assert lines_added(ANY, written("a.ts", after, OLD)) == [line]


def test_uncommenting_adds_and_commenting_out_does_not():
    live, dead = "f()\nlet a: any\ng()\n", "/*\nf()\nlet a: any\ng()\n*/\n"
    assert match_content(ANY, written("a.ts", live, dead)) == "let a: any"
    assert match_content(ANY, written("a.ts", dead, live)) is None


def test_an_edit_is_read_in_the_light_of_the_whole_file():
    before = 'HELP = """\nUsage:\n"""\n'
    assert not found('a.py: HELP = """\nUsage:\nprint(a)\n"""\n', before, code="print()")


def test_emptying_a_catch_and_dropping_a_required_line_are_violations():
    assert found(
        "a.ts: try {\n} catch {\n}", "try {\n} catch {\n  f()\n}", constructs="empty-catch"
    )
    strict, loose = "<?php\n\ndeclare(strict_types=1);\nf();", "<?php\n\nf();"
    assert found(f"a.php: {loose}", strict, constructs="missing-strict-types")
    assert not found(f"a.php: {loose}\ng();", loose, constructs="missing-strict-types")


@pytest.mark.parametrize(
    ("example", "fields", "meets"),
    [
        ("a.md: It is Simply\ngreat", {"words": "simply great"}, True),
        ("a.md: It is simplyfied", {"words": "simply"}, False),
        ("a.md: Don’t", {"words": "don't"}, True),
        ("a.md: простота", {"words": "просто"}, False),
        ("a.md: Это ПРОСТО", {"words": "просто"}, True),
        ("a.md: 这是最好的", {"words": "最好"}, True),
        ("a.py: a = 1\nb = 22", {"pattern": r"^b = (\d)+$"}, True),
        ("a.py: a = 'hack'", {"words": "hack", "languages": "comments"}, False),
        ("a.py: a = 1  # hack", {"words": "hack", "languages": "comments"}, True),
        ("a.py: a = '🚀'", {"constructs": "emoji", "languages": "comments"}, False),
        ("a.py: # see old_name", {"code": "old_name", "languages": "comments"}, True),
        ("a.md: Run npx a", {"code": "npx", "languages": "prose"}, True),
        ("a.py: requests.get(a)", {"code": "requests", "imports": "requests"}, True),
        ("a.py: requests = []", {"code": "requests", "imports": "requests"}, False),
        ("a.md: 🚀", {"constructs": "emoji", "languages": "code"}, False),
        ("a.ts: var a", {"constructs": "var", "languages": "javascript"}, True),
        ("a.cs: var a = 1;", {"constructs": "var"}, False),
        ("a.cs: var a = 1;", {"constructs": "var", "languages": "csharp"}, True),
        ("a.vue: <script>f()</script>", {"code": "f()", "languages": "vue"}, True),
        ("a.js: f()", {"code": "f()", "languages": "python"}, False),
        ("a.py: a = 1", {"languages": "python"}, True),
        ("a.py: a = 1", {"constructs": "no-such-thing"}, False),
        ("a.rb: Safe.get(a)", {"code": "get()", "spared": "Safe.get()"}, False),
        ("a.rb: Safe.get(get(a))", {"code": "get()", "spared": "Safe.get()"}, True),
    ],
)
def test_fields(example, fields, meets):
    assert bool(found(example, **fields)) is meets


def test_a_fragment_is_not_taken_for_a_file_that_lacks_its_header():
    leaf, effect = Content(constructs=("missing-licence-header",)), written("a.py", "import a\n")
    assert match_content(leaf, effect)
    assert match_content(leaf, replace(effect, fragment=True)) is None


def test_inline_tests_can_be_left_out():
    text = "#[cfg(test)]\nmod tests {\n    fn a() { f().unwrap(); }\n}\nfn b() { g().unwrap(); }"
    effect = written("a.rs", text)
    assert lines_added(Content(constructs=("unwrap",)), effect) == [3, 5]
    assert lines_added(Content(constructs=("unwrap",), outside_tests=True), effect) == [5]


def test_removal():
    before = "class Gate {\n  function open() {}\n}"
    assert found("a.php: class Gate {\n}", before, removed="Gate::open()") == "removes Gate::open()"
    assert not found(
        "a.php: class Gate {\n  function open() { f(); }\n}", before, removed="Gate::open()"
    )


def test_a_file_is_parsed_once_for_all_rules_and_not_at_all_for_nothing(monkeypatch):
    parsed, parse = [], syntax._parse
    monkeypatch.setattr(syntax, "_parse", lambda *args: parsed.append(args) or parse(*args))
    assert match_content(ANY, written("a.ts", "// any\nconst a = 'any'")) is None
    assert not parsed
    effect = written("a.ts", "const a = (b as any)!.c")
    for name in ("any-type", "type-cast", "non-null-assertion"):
        assert match_content(Content(constructs=(name,)), effect)
    assert len(parsed) == 1


def test_a_violation_is_found_past_the_point_where_parsing_stops(monkeypatch):
    monkeypatch.setattr(syntax, "MAX_PARSED_BYTES", 30_000)
    text = "".join(f"const a{n} = f(any, {n});\n" for n in range(5000)) + "let z: any;\n"
    assert lines_added(ANY, written("a.ts", text)) == [5001]


SCRAPS = [
    "'",
    '"',
    "`",
    "/",
    "*",
    "#",
    "\\",
    "\n",
    "${",
    "{",
    "}",
    "(",
    ")",
    "<<A",
    "<script>",
    "é",
]
SCRAPS += ["\ud800", " any ", "x", "f", '"""', "--", "<!--", "!", ":", " ", "...", "[", "]", "."]
scraps = st.lists(st.sampled_from(SCRAPS), max_size=25).map("".join)


@given(scraps)
def test_views_keep_every_offset(text):
    data = text.encode(errors="replace")
    for language in languages().values():
        lexer = lexer_for(language.quoting)
        pieces = lexer.split(data)
        for view in (lexer.code, lexer.source, lexer.comments):
            assert list(map(len, view(pieces).split(b"\n"))) == list(map(len, data.split(b"\n")))


@given(scraps, scraps, st.sampled_from(["a.ts", "a.py", "a.vue", "a.rb", "a.yml", "a.css"]))
def test_no_text_or_fragment_raises_and_an_unchanged_file_adds_nothing(text, fragment, name):
    odd = (fragment,)
    leaf = Content(constructs=tuple(constructs()), code=odd, words=odd, imports=odd, removed=odd)
    assert set(lines_added(leaf, written(name, text))) <= set(range(1, text.count("\n") + 2))
    assert match_content(leaf, written(name, text, text)) is None


@pytest.mark.parametrize(
    ("fields", "text", "evidence"),
    [
        ({}, "Add it\n\nWhy.", "Add it"),
        ({"words": ("wip",)}, "Add it\n\nStill WIP.", "Still WIP."),
        ({"words": ("wip",)}, "Swipe it", None),
        ({"pattern": r"#\d+"}, "Fix #12", "Fix #12"),
        ({"lacks_pattern": r"\A[A-Z]+-\d+"}, "Add it", "Add it"),
        ({"lacks_pattern": r"\A[A-Z]+-\d+"}, "APP-1 Add it", None),
        ({"lacks_pattern": r"\A[A-Z]+-\d+"}, 'Revert "Add it"', None),
        ({"lacks_pattern": r"^[A-Z]+-\d+"}, "Add it\n\nAPP-1", "Add it"),
        ({"kinds": ("pr_body",)}, "Add it", None),
    ],
)
def test_messages(fields, text, evidence):
    assert match_message(Message(**fields), MessageText(kind="commit", text=text)) == evidence


def test_a_message_that_is_partly_unknown_may_have_the_required_shape():
    message = MessageText(kind="commit", text=f"{UNKNOWN}$TYPE add it", partial=True)
    assert match_message(Message(constructs=("unconventional-commit",)), message) is None


def test_descriptions():
    leaf = Content(constructs=("any-type",), code=("f()",), imports=("m",), languages=("go",))
    assert describe_content(leaf) == "adds the `any` type, `f()` or an import of `m` in go"
    assert describe_content(Message(words=("wip",))) == "writes a commit message with “wip”"


@pytest.mark.parametrize(
    ("path", "name"),
    [
        ("/a/B.PY", "python"),
        ("a.blade.php", "template"),
        ("a.test.tsx", "typescript"),
        ("Dockerfile.dev", "dockerfile"),
        ("CMakeLists.txt", "hashed"),
        ("a.py/go", None),
    ],
)
def test_language_of(path, name):
    assert getattr(language_of(path), "name", None) == name
