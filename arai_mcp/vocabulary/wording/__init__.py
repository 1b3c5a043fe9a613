"""How rules are worded: English in `en.toml`, and a glossary into English for each other language.

A list is one comma-separated string in which `{a|b}` offers a choice.
"""

from __future__ import annotations

import itertools
import re
from functools import cache
from typing import Literal, TypeAlias

from msgspec import field

from arai_mcp.model.rule import Predicate
from arai_mcp.vocabulary.loading import Entry, load

Stance: TypeAlias = Literal["ban", "ask", "demand"]
Order: TypeAlias = Literal["verb-first", "verb-last", "free"]
_ENGLISH = "wording/en.toml"
_CHOICE = re.compile(r"\{([^{}]*)\}")


class Cue(Entry, frozen=True):
    """Words that make a sentence a rule."""

    stance: Stance
    predicate: Predicate
    phrases: str = ""
    # agent: with another subject the sentence only describes ("CI never runs this").
    subject: Literal["agent", "any", "author"] = "agent"
    trails: bool = False  # follows what it speaks of: "`eval` is forbidden"
    alone: bool = False  # a cue only as a clause in itself: "`curl` — blocked"
    guards: bool = False  # it speaks of files, and means "do not edit"
    nominal: bool = False  # governs a noun, so there is no verb to look for

    @property
    def firm(self) -> bool:
        return self.predicate != "prefers"


class English(Entry, frozen=True):
    cues: dict[str, Cue]
    verbs: dict[str, str]  # by what they do; every inflection is derived
    irregular: dict[str, str]  # past participle to verb
    roles: dict[str, str]
    months: list[str]


class Paraphrases(Entry, frozen=True):
    words: dict[str, str]
    plain: dict[str, list[tuple[str, str]]]  # by family: a wording, and what it comes to


class Glossary(Entry, frozen=True):
    """Each key is English. In a phrase, a final `*` stands for any ending."""

    order: Order  # where a verb stands to its object
    words: dict[str, str]
    nouns: dict[str, str] = field(default_factory=dict)  # never read as verbs
    postpositions: dict[str, str] = field(default_factory=dict)  # these follow what they govern
    adjectives: dict[str, str] = field(default_factory=dict)  # these follow their noun
    particles: str = ""  # end an object
    topics: str = ""  # end what the clause is about, which may be its object
    links: str = ""  # join a noun to what describes it
    silent: str = ""  # articles and endings
    compounds: str = ""  # hold a listed word, and have nothing to do with it


def listed(text: str) -> list[str]:
    found = []
    for phrase in text.split(","):
        parts = [part.split("|") for part in _CHOICE.split(phrase)]
        found += [" ".join("".join(each).split()) for each in itertools.product(*parts)]
    return [phrase for phrase in found if phrase]


@cache
def english() -> English:
    return load(_ENGLISH, English)


@cache
def paraphrases() -> Paraphrases:
    return load("paraphrases.toml", Paraphrases)


@cache
def glossary(language: str) -> Glossary:
    return load(f"wording/{language}.toml", Glossary)


@cache
def signs() -> dict[str, tuple[str, ...]]:
    """Each telltale word of a language in Latin letters, to the languages that have it."""
    found: dict[str, tuple[str, ...]] = {}
    for language, words in load("wording/signs.toml", dict[str, str]).items():
        for word in words.split():
            found[word] = (*found.get(word, ()), language)
    return found
