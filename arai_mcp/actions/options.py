"""Sorts a program's arguments into subcommand, flags, operands and the command that it runs."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from arai_mcp.vocabulary.tools import Spec, tools
from arai_mcp.vocabulary.tools_schema import ToolEntry

UNLISTED = Spec("", ToolEntry())
_MAX_UNLISTED_BUNDLE = 3  # for an unknown program, `-xvf` is three flags and `-name` is one
_MAX_BUNDLE = 16
_LOOKAHEAD = 8


@dataclass(slots=True)
class Arguments:
    spec: Spec
    subcommand: list[str] = field(default_factory=list)
    operands: list[str] = field(default_factory=list)
    flags: dict[str, list[str]] = field(default_factory=dict)
    rest: Sequence[str] = ()  # the command that it runs
    tail: Sequence[str] = ()  # all from its first operand on
    doubtful: set[int] = field(default_factory=set)  # operands that may be an unknown flag's value

    def has(self, flags: str) -> bool:
        return any(flag in self.flags for flag in flags.split())

    def values(self, flags: str) -> list[str]:
        return [value for flag in flags.split() for value in self.flags.get(flag, ())]


def is_flag(word: str) -> bool:
    return len(word) > 1 and word[0] == "-"


def split_flag(spec: Spec, word: str) -> list[tuple[str, str | None]]:
    """The flags that one argument holds, each by its first spelling and with any attached value."""
    known, program = spec.flags, spec.root.entry
    name, equals, value = word.partition("=")
    if program.long_flags and name != "--":
        name = "-" + name.lstrip("-")
        name = name.lower() if program.language == "powershell" else name
    elif program.abbreviates and name not in known and name.startswith("--") and len(name) > 4:
        longer = {flag.name for spelling, flag in known.items() if spelling.startswith(name)}
        name = longer.pop() if len(longer) == 1 else name
    if name in known:
        return [(known[name].name, value if equals else None)]
    single = name.startswith("--") or program.long_flags or name[1:].isdigit()
    if single or (not known and len(name) - 1 > _MAX_UNLISTED_BUNDLE):
        return [(name, value if equals else None)]
    return _unbundled(spec, word)


def _unbundled(spec: Spec, word: str) -> list[tuple[str, str | None]]:
    found: list[tuple[str, str | None]] = []
    for index, letter in enumerate(word[1:_MAX_BUNDLE], 2):
        flag = spec.flags.get("-" + letter)
        if flag and flag.attaches:
            return [*found, (flag.name, word[index:] or None)]
        if letter == "=" and found:
            return [*found[:-1], (found[-1][0], word[index:])]
        found.append((flag.name if flag else "-" + letter, None))
    return found


def parse_arguments(spec: Spec, words: Sequence[str]) -> Arguments:
    found = Arguments(spec)
    index, ended, doubt = 0, False, False
    while index < len(words):
        word, entry = words[index], found.spec.entry
        index += 1
        if entry.starts and word in entry.starts.split():
            found.rest = words[index:]
            break
        if word == "--" and not ended:
            found.flags["--"], doubt = [], False
            if entry.runs and index < len(words):
                found.rest = words[index:]
                break
            # Most tools hand what follows to another program, whose flags still count.
            ended = entry.files is not None or spec.root.name == "git"
        elif is_flag(word) and not ended:
            index, doubt = _take_flag(found, words, index)
            if entry.module and entry.module in found.flags:
                found.rest = [*found.flags[entry.module], *words[index:]]
                break
        elif _take_word(found, words, index, doubt):
            doubt = False
        else:
            found.rest = words[index - 1 :]
            break
    return found


def _take_flag(found: Arguments, words: Sequence[str], index: int) -> tuple[int, bool]:
    """Gives the next index, and whether the next word might be this flag's value."""
    doubt = False
    for name, value in split_flag(found.spec, words[index - 1]):
        flag = found.spec.flags.get(name)
        if flag and flag.values and value is None and index < len(words):
            value, index = words[index], index + flag.values
        doubt = flag is None and value is None
        if not (value == "false" and flag and not flag.attaches):
            found.flags.setdefault(name, []).extend([] if value is None else [value])
    return index, doubt


def _take_word(found: Arguments, words: Sequence[str], index: int, doubt: bool) -> bool:
    """False where the word starts the command that this program runs."""
    word, spec = words[index - 1], found.spec
    ahead = words[index : index + _LOOKAHEAD]
    # A subcommand with no table of its own is the last.
    if not found.operands and found.subcommand[-1:] in ([], [spec.name.rpartition(" ")[2]]):
        if name := spec.commands.get(word):
            found.subcommand.append(name)
            found.spec = spec.children.get(name, spec)
            return True
        if word.startswith("+") and spec.commands:  # a toolchain, as in `cargo +nightly`
            return True
        open_ended = spec.entry.goals or spec.entry.bare_scripts
        if doubt and not open_ended and any(later in spec.commands for later in ahead):
            return True
    if spec.entry.runs and len(found.operands) >= spec.entry.skip and not spec.entry.starts:
        shifted = doubt or bool(found.doubtful)  # an unknown flag's value may have taken a place
        unlikely = spec.entry.runs == "command" and shifted and not tools().known(word)
        return unlikely and bool(ahead) and (tools().known(ahead[0]) or word.isdigit())
    if doubt:
        found.doubtful.add(len(found.operands))
    found.tail = found.tail or words[index - 1 :]
    found.operands.append(word)
    return True


def add_implied(found: Arguments, env: Mapping[str, str]) -> None:
    for spec in found.spec.lineage:
        for causes, flags in spec.entry.implies.items():
            if all(_holds(cause, found, env) for cause in causes.split()):
                for flag in flags.split():
                    found.flags.setdefault(flag, [])


def _holds(cause: str, found: Arguments, env: Mapping[str, str]) -> bool:
    name, equals, value = cause.partition("=")
    if not equals:
        return name in found.flags
    given = found.flags.get(name, []) if is_flag(name) else [env.get(name, "")]
    return value in map(str.lower, given)
