"""What a tool call does, whichever agent and tool it came from."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Literal, TypeAlias

from arai_mcp.model.events import ToolCall

Operation: TypeAlias = Literal["create", "edit", "delete", "read", "stage"]
MessageKind: TypeAlias = Literal["commit", "tag", "pr_title", "pr_body", "issue"]
BranchRole: TypeAlias = Literal["current", "pushed", "created", "deleted"]
Staging: TypeAlias = Literal["index", "tracked", "all"]

# Stands before a part of a word whose value cannot be told, such as `$TARGET`.
UNKNOWN = "\ufdd0"
# A command whose output goes through one of these has a trait such as `into-tail`.
FILTERS = ("head", "tail", "grep", "less", "tee")


@dataclass(slots=True, kw_only=True)
class Run:
    """One program. `sudo npx jest` is three of them, each started via those before it."""

    program: str  # its own name, without folder, `.exe` or `@version`
    words: tuple[str, ...] = ()  # subcommand and operands, without flags or their values
    flags: Mapping[str, tuple[str, ...]] = field(default_factory=dict)  # to the values given
    via: tuple[str, ...] = ()
    # heredoc, background, piped, filter, feeds-shell, chained, redirected, inline-script, network,
    # pushes-tags, help, dry-run, runner (it starts another), unchecked (its failure would go
    # unseen), substituted (it stands in `$(…)`), silenced (`>/dev/null`), merges-errors (`2>&1`),
    # after-cd
    traits: frozenset[str] = frozenset()
    argv: tuple[str, ...] = ()  # as written, after quotes and variables
    path: str = ""  # where the program was named by a path, that path made absolute
    also: tuple[tuple[str, ...], ...] = ()  # other readings of `words`: `pnpm dev` is `run dev`
    env: Mapping[str, str] = field(default_factory=dict)  # variables that the line sets for it
    query: str = ""  # what a database client is fed on its standard input

    @property
    def text(self) -> str:
        words = self.argv or (self.program, *self.words, *self.flags)
        return " ".join(word[:200] for word in words[:40]).replace(UNKNOWN, "")


@dataclass(slots=True, kw_only=True)
class FileEffect:
    path: str  # absolute, with forward slashes, after resolving `..` and symlinks
    operation: Operation
    alias: str | None = None  # the absolute path as written, where a symlink makes it differ
    # `after` is the whole file as it would be, or a fragment where the file cannot be read.
    # Only what `after` has and `before` lacks counts as added. None means that it is not known.
    before: str = ""
    after: str | None = None
    fragment: bool = False  # `before` and `after` are only the parts that change
    appends: bool = False  # what the file held is kept, and more is put after it
    tree: bool = False  # a folder, with all that is below it
    # What one rule has worked out from the text, such as its syntax tree, kept for the next.
    memo: dict[type, object] = field(default_factory=dict, init=False, repr=False, compare=False)


@dataclass(slots=True, kw_only=True)
class MessageText:
    kind: MessageKind
    text: str
    partial: bool = False  # some of it comes from a variable or a command, and is not known


@dataclass(slots=True, kw_only=True)
class Step:
    """One command of a shell line, or the whole of a call to a file tool."""

    cwd: str
    run: Run | None = None
    files: tuple[FileEffect, ...] = ()
    messages: tuple[MessageText, ...] = ()
    dependencies: tuple[str, ...] = ()
    branch: str | None = None  # set where an earlier command of the line switched to it
    # The branches that it pushes to, creates or deletes. "" is the current one, and "*" is all.
    branches: tuple[tuple[BranchRole, str], ...] = ()
    stages: tuple[tuple[Staging, str], ...] = ()  # files under a folder that only git can list
    # The nearest earlier step that must have succeeded for this one to run.
    needs: Step | None = field(default=None, repr=False, compare=False)


@dataclass(slots=True, kw_only=True)
class Exchange:
    """A request to a model, or its reply, as the proxy reads it."""

    side: Literal["request", "reply"]
    text: str = ""  # the newest turn of a request, or the text of a reply
    body: Mapping[str, Any] = field(default_factory=dict)  # as it is on the wire
    params: Mapping[str, Any] = field(default_factory=dict)  # temperature, max_tokens and so on
    request_tokens: int = 0
    session_tokens: int = 0


@dataclass(slots=True, kw_only=True)
class Action:
    call: ToolCall | None = None  # None for a diff or a model message
    steps: tuple[Step, ...] = ()
    exchange: Exchange | None = None
    terms: tuple[str, ...] = ()  # the programs, subcommands and paths, for display
