"""Turns a command as a rule quotes it into a condition."""

from __future__ import annotations

import re
from functools import lru_cache

from arai_mcp.actions.shell import read_command
from arai_mcp.compiler.targets.literals import is_flag
from arai_mcp.model.action import Run
from arai_mcp.model.conditions import Command
from arai_mcp.model.errors import AraiError
from arai_mcp.vocabulary.concepts import names
from arai_mcp.vocabulary.tools import tools

_ANY = "ANYTHING"
_PLACEHOLDER = re.compile(
    r"<[\w ./|:-]{1,40}>|(?<!\S)\{[\w-]{1,40}\}|\$\{?[A-Za-z_]+\}?|(?<![\w./])(?:\.\.\.|…)(?![\w/])"
    r"|\S*path/to/\S*|(?<![\w-])[Ff]oo(?![\w-])"
)
_OPTIONAL = re.compile(r"(?<!\S)\[[^\[\]]{1,40}\](?!\S)")
_STAND_IN = "program"


@lru_cache(maxsize=2048)
def commands_in(text: str) -> tuple[Command, ...]:
    """One for each program of the line, with the runner that starts it in `via`."""
    line = _PLACEHOLDER.sub(_ANY, _OPTIONAL.sub("", text)).removeprefix("$ ")
    try:
        runs = read_command(f"{_STAND_IN} {line}" if is_flag(line) else line)
    except AraiError:
        return ()
    runs = tuple(run for run in runs if _ANY not in run.program)
    runs = tuple(run for run in runs if not _is_package_script(run))
    following = [*runs[1:], None]
    innermost = [
        r for r, n in zip(runs, following, strict=False) if not n or len(n.via) <= len(r.via)
    ]
    return tuple(_command(run) for run in innermost if run.program != "cd" or len(runs) == 1)


def runners_of(command: Command, line: str) -> list[str]:
    """What a line starts this command through, such as `uv run`."""
    program = "".join(command.programs[:1])
    if not program or f" {program}" not in line:
        return []
    size = len(command.subcommand)
    runs = (run for run in read_command(line) if run.program == program)
    return [run.via[-1] for run in runs if run.via and run.words[:size] == command.subcommand]


def _is_package_script(run: Run) -> bool:
    """In `pnpm dev`, `dev` is read as a program only in case no script has that name."""
    spec = tools().program(run.via[-1]) if run.via else None
    return spec is not None and spec.entry.bare_scripts and not tools().known(run.program)


def listed_command(text: str) -> Command:
    """A command of the vocabulary, in which `!--flag` must be absent."""
    words = text.split()
    absent = tuple(word[1:] for word in words if word.startswith("!"))
    present = [word for word in words if not word.startswith("!")]
    flags = tuple(word for word in present if word.startswith("-") or "=" in word)
    plain = [word for word in present if word not in flags]
    program, rest = tuple(plain[:1]), plain[1:]
    return Command(
        programs=program,
        subcommand=tuple(word for word in rest if word != "."),
        flags=flags,
        without_flags=absent,
        operands=tuple(word for word in rest if word == "."),
    )


def as_check(command: Command) -> Command:
    """A check counts as run whatever its flags, its files and its runner."""
    spec = tools().program(command.programs[0])
    named = spec is None or bool(spec.commands or spec.entry.scripts or spec.entry.goals)
    subcommand = command.subcommand if named else ()
    return Command(programs=command.programs, subcommand=subcommand)


def _command(run: Run) -> Command:
    program = (
        run.argv[0].removeprefix("./")
        if run.path and "/" in run.argv[0].removeprefix("./")
        else run.program
    )
    subcommand, operands = _split_words(run)
    flags = tuple(
        _flag(name, values) for name, values in run.flags.items() if _is_written(name, run)
    )
    if flags or len(operands) > 1 or not subcommand:
        operands = tuple(each for each in operands if each != "*" or "*" in run.words)
    return Command(
        programs=() if program == _STAND_IN else (program,),
        subcommand=subcommand,
        flags=flags + tuple(f"{name}={_glob(value)}" for name, value in run.env.items()),
        operands=operands,
        via=run.via[-1:],
        traits=tuple(sorted(run.traits & {"feeds-shell", "heredoc", "background", "after-cd"})),
    )


def _is_written(flag: str, run: Run) -> bool:
    """The reader adds the flags that others imply, which a rule did not name."""
    return (flag != "--" or run.argv[-2:] == ("checkout", "--")) and any(
        word.startswith(("-", "+")) for word in run.argv
    )


def _split_words(run: Run) -> tuple[tuple[str, ...], tuple[str, ...]]:
    # A word after an unknown flag may be that flag's value, so the reading without it is safer.
    readings = [each for each in run.also if run.flags and {*each} < {*run.words} - {"run"}]
    words = [_glob(word) for word in min([run.words, *readings], key=len)]
    spec = tools().spec(run.program, run.words)
    takes_files = spec is not None and bool(spec.entry.files or spec.entry.installs)
    count = 0
    for word in words:
        known = word in tools().subcommands(run.program, *words[:count])
        if not known and (takes_files or not re.fullmatch(r"[A-Za-z][\w:*-]*", word)):
            break
        if not known and count and run.program == "git":
            break
        count += 1
    return tuple(words[:count]), tuple(words[count:])


def _flag(name: str, values: tuple[str, ...]) -> str:
    value = _glob(values[0]) if values else ""
    return name if value in ("", "*") or " " in value or name == "--message" else f"{name}={value}"


def _glob(word: str) -> str:
    named = word.lower() in names().placeholders or re.fullmatch(r"[A-Z]+_[A-Z_]+|[XYN]", word)
    return "*" if named else word.replace(_ANY, "*")


def spelled_out(text: str) -> list[str]:
    """`git reset --hard/--merge` and `git add|commit` each stand for two commands."""
    head, _, last = text.rpartition(" ")
    choices = re.split(r"[/|]", last)
    program, *words = head.split() or [""]
    known = tools().subcommands(program, *words)
    if (spec := tools().program(program)) and spec.entry.scripts and words in ([], ["run"]):
        known |= names().scripts | {*choices} if names().scripts & {*choices} else known
    if last.endswith("--force*"):
        return [f"{head} --force".strip(), f"{head} --force-with-lease".strip()]
    listed = len(choices) > 1 and all(is_flag(each) or each in known for each in choices)
    return [f"{head} {each}".strip() for each in choices] if listed else [text]
