"""Gives each English word or set phrase its roles."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import cache

from arai_mcp.compiler.text.tokens import Form, Token, Tokens
from arai_mcp.vocabulary.wording import english, listed


@dataclass(slots=True)
class _Sense:
    roles: frozenset[str] = field(default_factory=frozenset)
    lemma: str = ""
    form: Form = ""
    cue: str = ""


def tag(tokens: Sequence[Token]) -> list[Token]:
    """Join each set phrase into one token, the longest first. A verb's roles are `verb:<class>`."""
    senses, prefixes = _lexicon()
    tagged, index = [], 0
    while index < len(tokens):
        token = tokens[index]
        key, end, best = token.word.replace("-", " "), index + 1, None
        while key:
            if key in senses:
                best = key, end
            if key not in prefixes or end == len(tokens) or not tokens[end].word:
                break
            key, end = f"{key} {tokens[end].word.replace('-', ' ')}", end + 1
        if best is None:
            index += 1
        else:
            key, end = best
            sense, last = senses[key], tokens[end - 1]
            text = " ".join(each.text for each in tokens[index:end])
            token = Token(token.kind, text, token.start, last.end, key, sense.roles)
            token.lemma, token.form, token.cue = sense.lemma, sense.form, sense.cue
            index = end
        tagged.append(token)
    return tagged


@cache
def spoken(phrase: str) -> Tokens:
    """Tokens for words that a construction implies and the text does not hold."""
    return tuple(tag([Token("word", word, -1, -1, word) for word in phrase.split()]))


def is_english(word: str) -> bool:
    return word in _lexicon()[0]


@cache
def _lexicon() -> tuple[dict[str, _Sense], frozenset[str]]:
    senses: dict[str, _Sense] = {}
    for name, cue in english().cues.items():
        for phrase in listed(cue.phrases):
            senses[phrase] = _Sense(cue=name)
    for role, phrases in english().roles.items():
        for phrase in listed(phrases):
            senses.setdefault(phrase, _Sense()).roles |= {role}
    _add_verbs(senses)
    words = [phrase.split() for phrase in senses if " " in phrase]
    return senses, frozenset(" ".join(each[:n]) for each in words for n in range(1, len(each)))


def _add_verbs(senses: dict[str, _Sense]) -> None:
    classes: dict[str, set[str]] = {}
    for name, verbs in english().verbs.items():
        for verb in listed(verbs):
            classes.setdefault(verb, {"verb"}).add(f"verb:{name}")
    forms = [(verb, *each) for verb in classes for each in _inflections(verb)]
    forms += [(verb, word, "participle") for word, verb in english().irregular.items()]
    nouns = {*listed(english().roles["nounlike"])}
    for verb, word, form in forms:
        if form == "third" and " " in word and word.split()[0] in nouns:
            continue  # "checks with" is a noun and a preposition
        sense = senses.setdefault(word, _Sense())
        if not sense.lemma or form == "base":
            sense.roles |= classes[verb] | ({"manual", "protects"} & senses[verb].roles)
            sense.lemma, sense.form = verb, form


def _inflections(verb: str) -> Iterator[tuple[str, Form]]:
    """Too many forms do no harm, so both ends of a compound inflect and consonants may double."""
    yield verb, "base"
    words = verb.split()
    for index in {0, len(words) - 1}:
        word = words[index]
        root = word.removesuffix("e")
        forms: dict[Form, tuple[str, ...]] = {
            "third": (word + ("es" if word.endswith(("s", "h", "x", "o")) else "s"),),
            "gerund": (root + "ing", word + word[-1] + "ing"),
            "participle": (root + "ed", word + word[-1] + "ed"),
        }
        if word.endswith("y") and word[-2] not in "aeo":
            forms |= {"third": (word[:-1] + "ies",), "participle": (word[:-1] + "ied",)}
        for form, spellings in forms.items():
            for spelling in spellings if index == 0 or len(word) > 3 else ():
                yield " ".join([*words[:index], spelling, *words[index + 1 :]]), form
