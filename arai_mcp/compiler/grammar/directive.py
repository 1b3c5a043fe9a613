"""A directive: one thing that a sentence forbids or demands."""

from __future__ import annotations

from dataclasses import dataclass
from enum import IntEnum

from arai_mcp.compiler.text.tokens import Tokens
from arai_mcp.vocabulary.wording import Cue, english


class Layer(IntEnum):
    """The construction that found a rule. Scripts read the numbers, so they never change."""

    IMPERATIVE = 1
    PASSIVE = 2
    LABELLED = 3
    BARE_NO = 4
    CONTRAST = 5
    SECTION = 6
    CONDITIONAL = 7
    TABLE = 8
    CODE_COMMENT = 9
    FACT = 10

    @property
    def label(self) -> str:
        return self.name.lower().replace("_", " ")


@dataclass(slots=True, kw_only=True, eq=False)
class Directive:
    cue: Cue
    layer: Layer
    span: Tokens  # what is forbidden or demanded, from its verb on
    clause: Tokens = ()  # all the words that it was read from
    subject: Tokens = ()  # of "Handlers must not …"
    setting: Tokens = ()
    examples: Tokens = ()  # a list that follows a colon
    remedy: Tokens = ()
    remedy_words: str = ""  # as written, where the remedy is in another sentence
    permitted: Tokens = ()  # a nearby clause that makes an exception
    earlier: tuple[Tokens, ...] = ()  # where "it" or "these files" may point, nearest first
    shell: bool = False  # its literal is a line of a shell block
    sample: bool = False  # it follows a cross or "Wrong:", so it may be only an illustration
    waivable: bool = False  # the next clause says to ask
    opaque: bool = False  # a rule, but its verb is one that no call shows
    doubtful: bool = False  # the words may only describe
    emphatic: bool = False  # a contrast that says "never"
    known_only: bool = False  # a remark, which bans only what is a well-known construct
    plain: bool = False  # no cue: it is a rule only where it yields a condition or a style says so
    lead_in: str = ""

    @property
    def bans(self) -> bool:
        return self.cue.stance != "demand"


@dataclass(frozen=True, slots=True, kw_only=True)
class Lead:
    """What a heading or a lead-in line leaves for its list to complete."""

    text: str
    cue: Cue | None = None
    verbs: Tokens = ()
    subject: Tokens = ()
    setting: Tokens = ()
    remedy: Tokens = ()
    remedy_words: str = ""
    example: bool = False  # "Wrong:" shows one mistake, which may take several lines
    literals_only: bool = False  # it is whole in itself, so only a literal can be an instance
    gerunds_only: bool = False  # "Common mistakes" lists remedies too, but in the imperative
    takes_commands: bool = False  # "Never run destructive commands:"

    @property
    def bans(self) -> bool:
        return self.cue is not None and self.cue.stance != "demand"


def cue_named(name: str) -> Cue:
    return english().cues[name]
