"""The shape of the files in `toolbox/`.

A table is named for a program or a subcommand, as in `['git push']`. Several may share one, as in
`['head, tail']`, and tables of the same name add up. A list is one string of space-separated words,
which reads well and parses several times faster than a TOML array.
"""

from typing import Literal

from msgspec import field

from arai_mcp.model.action import MessageKind
from arai_mcp.vocabulary.loading import Entry

Task = Literal["test", "lint", "format", "typecheck", "build"]
FileRole = Literal["read", "write", "modify", "touch", "delete", "copy", "move", "link", "stage"]


class ToolEntry(Entry, frozen=True):
    names: str = ""  # other names of the very same program
    launchers: str = ""  # do the same work, but a ban on the bare program does not mean them
    same_as: str = ""  # the command that this one is another spelling of
    commands: str = ""  # subcommands; `install|i` gives an alias
    default: str = ""  # the subcommand meant when none is given
    goals: bool = False  # takes several subcommands at once, in any order

    flags: str = ""  # `--message|-m=` takes a value, `--arg==` two, `-i?` only an attached one
    long_flags: bool = False  # `-name` is one flag, and the same as `--name`
    abbreviates: bool = False  # a long flag may be cut short
    implies: dict[str, str] = field(
        default_factory=dict
    )  # a flag, `flag=value` or `VARIABLE=value`, to the flags it means
    dry: str = ""  # flags under which it changes nothing
    reports: bool = False  # it never changes anything
    chdir: str = ""  # flags that name the folder to work in

    runs: Literal["", "command", "shell", "script"] = ""  # what its operands are
    skip: int = 0  # operands of its own, before those
    starts: str = ""  # the words after which those begin, where only a word can tell
    code: str = ""  # flags whose value is a program in `language`
    language: str = "shell"
    module: str = ""  # the flag that names a module to run
    remote: bool = False  # what it runs sees another file system
    scripts: Literal["", "package.json", "composer.json", "deno.json", "Makefile", "justfile"] = ""
    bare_scripts: bool = False  # `run` may be left out before a script's name
    bare_programs: bool = False  # `exec` may be left out before an installed program's name

    files: FileRole | None = None  # what it does to its operands
    pattern: str = ""  # its first operand is no file, unless one of these flags is given
    in_place: str = ""  # flags that make it rewrite the files that it reads
    reads: str = ""  # flags that name a file to read
    writes: str = ""  # flags that name a file to write

    messages: dict[MessageKind, str] = field(default_factory=dict)  # flags that give the text
    message_files: dict[MessageKind, str] = field(
        default_factory=dict
    )  # flags that name a file with the text
    installs: bool = False  # its operands are packages to add
    network: bool = False
    queries: bool = False  # its standard input is SQL or the like
    task: str = ""
    task_flags: dict[str, Task] = field(default_factory=dict)  # flags that make it do a task


class Cmdlet(Entry, frozen=True):
    """A PowerShell command, and the POSIX one that does the same."""

    program: str
    aliases: str = ""
    operands: str = "Path"  # its positional parameters, in order; `Path|LiteralPath` are the same
    options: dict[str, str] = field(
        default_factory=dict
    )  # parameters with a value, to the POSIX flag ("" to drop it)
    switches: dict[str, str] = field(default_factory=dict)
    stdin: str = ""  # the parameter that holds the text to write


class TaskEntry(Entry, frozen=True):
    words: str  # in the name of a script or target that does it


class Manifest(Entry, frozen=True):
    files: str  # globs on the file's name
    declares: str  # a pattern for a package's name; JSON and TOML need it only for a fragment


class Common(Entry, frozen=True):
    """What belongs to no one program."""

    rivals: list[str]
    tasks: dict[Task, TaskEntry]
    umbrellas: str  # names of scripts that may run any task
    programs: str  # known by name alone
    documents: str  # suffixes and names of files that are not code
    code_names: str  # exceptions to `documents`
    artefacts: str  # folders that tools fill
    generated: list[str]  # what a generated file says of itself, as patterns
    scaffolded: list[str]  # what a file says that was generated once, for people to edit
    manifests: dict[str, Manifest]
    calls: dict[str, str]  # functions of inline scripts, by what they do
    mcp: dict[str, str]  # MCP tools, to the command that does the same with their `{arguments}`
    cmdlets: dict[str, Cmdlet]
