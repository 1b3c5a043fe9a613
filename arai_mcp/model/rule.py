"""A rule, and where it came from."""

from __future__ import annotations

import hashlib
from dataclasses import dataclass
from datetime import date
from functools import cached_property
from typing import Literal, TypeAlias

from arai_mcp.model.conditions import Condition
from arai_mcp.model.policy import PolicyTerms

Severity: TypeAlias = Literal["block", "warn", "inform"]
Predicate: TypeAlias = Literal[
    "never", "forbids", "must_not", "always", "requires", "enforces", "prefers", "learned_from"
]
RuleAction: TypeAlias = Literal["create", "modify", "execute", "general"]
Timing: TypeAlias = Literal["toolcall", "stop", "start", "principle"]
Origin: TypeAlias = Literal["file", "memory", "upstream", "manual", "mcp", "policy", "builtin"]
Standing: TypeAlias = Literal["enforced", "advisory", "not enforceable"]

# Ids are typed by people and read by scripts, so they stay within a signed 32-bit integer.
_ID_RANGE = 2**31 - 1


@dataclass(frozen=True, kw_only=True)
class Source:
    path: str  # an absolute path or a URL
    name: str  # the same in every checkout: relative to the project, `~/…`, or the URL
    origin: Origin = "file"
    confidence: float = 0.9
    folder: str = ""  # a nested file's folder, relative to the project; its rules hold only there
    globs: tuple[str, ...] = ()  # from front matter; they scope path and content conditions only


@dataclass(frozen=True, kw_only=True)
class Rule:
    words: str  # the sentence or item as written, on one line, without its annotations
    source: Source
    line: int = 1
    line_end: int = 1
    lead_in: str = ""  # the heading or line that the words depend on, such as "Never"
    section: str = ""
    severity: Severity = "inform"
    asks: bool = False  # a blocking rule that the user may waive: "ask first", "unless asked"
    condition: Condition | None = None  # met, it gives the verdict of the severity
    guess: Condition | None = None  # met, it only advises, unless the rule is pinned to block
    remedy: str | None = None
    subject: str = ""
    predicate: Predicate = "prefers"
    object: str = ""
    layer: int = 1
    layer_label: str = ""
    action: RuleAction = "general"
    timing: Timing = "principle"
    expires: date | None = None  # the last day on which it holds
    noenrich: bool = False
    enriched_by: str | None = None  # set when a model wrote the condition or the guess
    pinned_from: Severity | None = None  # the severity of its wording, once a person pins another
    policy: PolicyTerms | None = None

    @cached_property
    def id(self) -> int:
        """Follows the source and the words, so it outlives a moved line."""
        digest = hashlib.sha256(f"{self.source.name}\n{self.key}".encode(errors="replace"))
        return int.from_bytes(digest.digest()[:8]) % _ID_RANGE + 1

    @cached_property
    def key(self) -> str:
        return self.policy.name if self.policy else words_key(self.words)

    @property
    def quote(self) -> str:
        return f"{self.lead_in}: {self.words}" if self.lead_in else self.words

    @property
    def place(self) -> str:
        stored = self.source.origin in ("manual", "mcp", "builtin")
        return self.source.name if stored else f"{self.source.name}:{self.line}"

    @property
    def guess_blocks(self) -> bool:
        """A person can vouch for the grammar's guess by pinning it."""
        return self.severity == "block" and self.pinned_from is not None

    @property
    def standing(self) -> Standing:
        if self.severity == "block" and (self.condition or (self.guess and self.guess_blocks)):
            return "enforced"
        if self.condition or self.guess or self.timing in ("start", "stop"):
            return "advisory"
        return "not enforceable"


@dataclass(frozen=True, kw_only=True)
class Enrichment:
    """What a model made of a rule's words. It adds to what the grammar found."""

    key: str  # `Rule.key`
    by: str
    condition: Condition | None = None
    guess: Condition | None = None
    action: RuleAction | None = None
    timing: Timing | None = None
    examples: str = ""  # JSON: the calls that it was checked against


@dataclass(frozen=True, kw_only=True)
class Notice:
    """Something wrong with a source that its owner should hear about."""

    source: str
    text: str
    line: int | None = None
    quiet: bool = False  # shown by commands, and not in an agent's session

    def __str__(self) -> str:
        where = f"{self.source}:{self.line}" if self.line else self.source
        return f"{where}: {self.text}"


@dataclass(frozen=True, kw_only=True)
class Compiled:
    rules: tuple[Rule, ...] = ()
    notices: tuple[Notice, ...] = ()


def words_key(words: str) -> str:
    """What pins are stored under. Spacing, emphasis and a final stop do not change it."""
    return " ".join(words.replace("*", "").replace("`", "").split()).rstrip(".")
