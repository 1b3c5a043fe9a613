import re

import pytest

from arai_mcp.actions.shell import read_command
from arai_mcp.vocabulary.tools import tools

FLAG = re.compile(r"-[\w-]+(\|-[\w-]+)*(==?|\?)?")


def test_every_table_is_well_formed():
    for spec in tools().specs:
        entry = spec.entry
        assert all(FLAG.fullmatch(flag) for flag in entry.flags.split()), spec.name
        assert set(entry.task.split()) <= tools().tasks.keys(), spec.name
        named = " ".join((entry.chdir, entry.code, entry.module, entry.reads, entry.writes))
        for flag in f"{named} {entry.in_place} {' '.join(entry.message_files.values())}".split():
            assert spec.flags[flag].name == flag, spec.name


def test_no_name_belongs_to_two_programs():
    programs = [spec for spec in tools().specs if not spec.depth]
    names = [
        name
        for spec in programs
        for name in f"{spec.name} {spec.entry.names} {spec.entry.launchers}".split()
    ]
    assert len(names) == len(set(names))


def test_the_compiler_can_ask_about_a_program():
    assert [tools().canonical(it) for it in ("pip3.12", "gradlew", "b2")] == ["pip", "gradle", "b2"]
    assert {"yarn", "bun"} <= tools().rivals("npm")
    assert "reset" in tools().subcommands("prisma", "migrate")
    assert not tools().subcommands("git", "nonesuch")


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("uv run pytest -x", [("uv", ()), ("pytest", ("uv run",))]),
        ("git add <file>", [("git", ())]),
        ("", []),
    ],
)
def test_a_quoted_command_is_read_outermost_first(text, expected):
    assert [(run.program, run.via) for run in read_command(text)] == expected
