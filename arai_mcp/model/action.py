"""What a tool call does, whichever agent and tool it came from."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Literal, TypeAlias

from arai_mcp.model.events import ToolCall

Operation: TypeAlias = Literal["create", "edit", "delete", "read", "stage"]
MessageKind: TypeAlias = Literal["commit", "tag", "pr_title", "pr_body", "issue"]
BranchRole: TypeAlias = Literal["current", "pushed", "created", "deleted"]


@dataclass(slots=True, kw_only=True)
class Run:
    """One program, with its wrappers and runners peeled off."""

    program: str
    words: tuple[str, ...] = ()  # subcommand and operands, without flags or their values
    flags: Mapping[str, tuple[str, ...]] = field(default_factory=dict)  # to the values given
    via: tuple[str, ...] = ()
    traits: frozenset[str] = frozenset()  # heredoc, background, piped, feeds-shell, chained


@dataclass(slots=True, kw_only=True)
class FileEffect:
    path: str  # absolute, with forward slashes, after resolving `..` and symlinks
    operation: Operation
    alias: str | None = None  # the absolute path as written, where a symlink makes it differ
    # `after` is the whole file as it would be, or a fragment where the file cannot be read.
    # Only what `after` has and `before` lacks counts as added. None means that it is not known.
    before: str = ""
    after: str | None = None


@dataclass(slots=True, kw_only=True)
class MessageText:
    kind: MessageKind
    text: str


@dataclass(slots=True, kw_only=True)
class Step:
    """One command of a shell line, or the whole of a call to a file tool."""

    cwd: str
    run: Run | None = None
    files: tuple[FileEffect, ...] = ()
    messages: tuple[MessageText, ...] = ()
    dependencies: tuple[str, ...] = ()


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
