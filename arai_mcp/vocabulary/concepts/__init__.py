"""What rules name in plain words: acts such as a force-push, and kinds of file.

Phrases are English and comma-separated, and `{a|b}` offers a choice. They are compared without
articles, letter case, hyphens or endings. Other lists are separated by spaces.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cache
from typing import Literal

import msgspec

from arai_mcp.model.action import BranchRole, MessageKind, Operation
from arai_mcp.vocabulary.loading import Entry, load, names_in


class Act(Entry, frozen=True):
    phrases: str = ""  # how a ban names it
    demands: str = ""  # how a positive rule names its opposite
    commands: tuple[str, ...] = ()  # any one of these does it
    tasks: tuple[str, ...] = ()  # or doing one of these, by whichever tool
    scripts: str = ""  # or running a script or target with such a name
    except_scripts: str = ""
    traits: tuple[str, ...] = ()
    pattern: str | None = None  # what the command's text must hold
    sql: str = ""  # or giving a database client a statement with this pattern
    unless: tuple[str, ...] = ()  # commands that are spared
    without_traits: tuple[str, ...] = ()
    outside: tuple[str, ...] = ()  # only when it is not started through one of these
    needs: tuple[str, ...] = ()  # only when none of these has run
    code: tuple[str, ...] = ()  # how a ban quotes it, where that is no command
    shown: bool = False  # its program is one only if the document runs it
    in_shell: bool = False  # the words mean it only where the rule speaks of commands
    rehearsals: tuple[str, ...] = ()  # it reaches production unless told otherwise, but for these
    stated: bool = False  # its `demands` count in a plain statement too
    bare: bool = False  # only when the command has no operand
    operations: tuple[Operation, ...] = ()  # or doing this to any file
    dependency: bool = False  # or adding a package
    branch: BranchRole = "current"  # what "to main" or "on main" says of it
    on_trunk: bool = False  # it is wrong only on the main branch
    needs_branch: bool = False  # with no branch named, the words mean something else
    everyday: bool = False  # with an unknown object ("commit debug code") it is not meant at all
    event: bool = False  # a rule may demand something before it
    guess: bool = False


class FileKind(Entry, frozen=True):
    phrases: str
    demands: str = ""  # a positive rule that says this advises against creating one
    globs: str = ""
    except_globs: str = ""
    generated: bool = False
    uses: str = ""  # modules that mark such a file, or its folder
    outside: str = ""  # it is every file that is not of this other kind
    languages: str = ""
    place_only: bool = False  # it can scope a rule, but is too wide to protect
    scripts: bool = False  # commands are written in it
    single: bool = False  # a project has one, so adding by hand means editing it
    stage_only: bool = False  # the words mean these files only in "never commit …"


class Moments(Entry, frozen=True):
    start: str
    stop: str


class CommandWords(Entry, frozen=True):
    ambient: str  # places and times that are simply where the agent works
    idle: str  # words beside an act that do not narrow it
    shell: str
    unmistakable: str  # everyday programs whose names are no ordinary words
    selecting: str  # they pick some tests, and name no kind of test
    refused: str
    arguments: str  # what "without …" names when it means with no operands
    choosing: str  # beside a tool, they say that it is the project's choice
    checklists: str  # headings over checks that are owed; each has all of one entry's words
    production: str
    runs: str  # nouns for something that is run
    script_runners: str
    system_installers: str
    database_clients: str


class _Acts(Entry, frozen=True, kw_only=True):
    acts: dict[str, Act] = msgspec.field(default_factory=dict)  # from the files in `acts/`
    words: CommandWords
    programs: dict[str, str]
    moments: Moments
    tasks: dict[Literal["test", "lint", "format", "typecheck", "build", "any"], str]
    runners: dict[str, str]
    alternatives: dict[str, str]


class _Places(Entry, frozen=True):
    files: dict[str, FileKind]
    messages: dict[MessageKind, str]
    branches: dict[str, str]


@dataclass(frozen=True, slots=True)
class Names:
    branches: frozenset[str]
    builtins: frozenset[str]
    code_programs: frozenset[str]
    common_code: frozenset[str]
    everyday_programs: frozenset[str]
    extensions: frozenset[str]
    files: frozenset[str]
    folders: frozenset[str]
    idle_programs: frozenset[str]
    kind_nouns: frozenset[str]
    layers: frozenset[str]
    modules: frozenset[str]
    objects: frozenset[str]
    packages: frozenset[str]
    placeholders: frozenset[str]
    plain_paths: frozenset[str]
    plain_programs: frozenset[str]
    receivers: frozenset[str]
    remotes: frozenset[str]
    roots: frozenset[str]
    scripts: frozenset[str]
    shell_programs: frozenset[str]
    sparing_verbs: frozenset[str]
    using_verbs: frozenset[str]


@cache
def act_data() -> _Acts:
    tables = [load(name, dict[str, Act]) for name in names_in("concepts/acts")]
    acts = {name: act for table in tables for name, act in table.items()}
    return msgspec.structs.replace(load("concepts/acts.toml", _Acts), acts=acts)


@cache
def command_words(name: str) -> frozenset[str]:
    """One list of `CommandWords`."""
    return frozenset(getattr(act_data().words, name).split())


@cache
def place_data() -> _Places:
    return load("concepts/places.toml", _Places)


@cache
def names() -> Names:
    lists = load("concepts/names.toml", dict[str, str])
    return Names(**{key: frozenset(words.split()) for key, words in lists.items()})
