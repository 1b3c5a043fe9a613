"""Where a rule holds, and what it excepts."""

from __future__ import annotations

from dataclasses import dataclass, field

from arai_mcp.compiler.text.tokens import Token, Tokens
from arai_mcp.model.action import MessageKind
from arai_mcp.vocabulary.concepts import FileKind

ROOT_FILES = ("/*", "!/*/")


@dataclass(slots=True)
class Area:
    """Files, named in any of these ways."""

    globs: list[str] = field(default_factory=list)
    kinds: list[FileKind] = field(default_factory=list)
    languages: list[str] = field(default_factory=list)
    nouns: list[str] = field(default_factory=list)  # "handlers": files and folders of that name
    spares: bool = False  # an exception, which should not be stretched to whole folders
    new: bool = False  # only as they are created

    @property
    def narrows(self) -> bool:
        """It names particular files, and not only a language."""
        return bool(self.globs or self.nouns or any(k.globs or k.outside for k in self.kinds))

    def __bool__(self) -> bool:
        return bool(self.globs or self.kinds or self.languages or self.nouns or self.new)


@dataclass(slots=True)
class Scope:
    areas: list[Area] = field(default_factory=list)  # the rule holds where all of these meet
    exempt: Area = field(default_factory=lambda: Area(spares=True))
    messages: list[MessageKind] = field(default_factory=list)
    branches: list[str] = field(default_factory=list)
    exempt_branches: list[str] = field(default_factory=list)
    commands: list[Token] = field(default_factory=list)  # "with `git push`"
    exempt_literals: list[Token] = field(default_factory=list)
    instruments: list[Token] = field(default_factory=list)  # "with `sleep()`"
    examples: list[Token] = field(default_factory=list)
    purposes: list[Tokens] = field(default_factory=list)
    host: bool = False
    outside_project: bool = False
    asks: bool = False
    hedged: bool = False
    doubts: int = 0  # qualifiers that were not understood, and may narrow it in ways no call shows
