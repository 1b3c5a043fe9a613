"""Glosses a sentence in another language word by word, and puts it in English order.

So one grammar serves every language. A word that the glossary lacks stays as it is, and counts as
any unknown English word would.
"""

from __future__ import annotations

import re
import unicodedata
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cache, lru_cache
from itertools import pairwise
from typing import Literal

from arai_mcp.compiler.text.lexicon import is_english, tag
from arai_mcp.compiler.text.tokens import UNSPACED, Token, tokenise
from arai_mcp.compiler.text.word_order import PARTICLE, POSTPOSITION, in_english_order
from arai_mcp.vocabulary.constructs import constructs
from arai_mcp.vocabulary.wording import glossary, glossary_names, listed

_SCRIPTS = {
    "ja": re.compile("[\u3040-\u30fa]"),
    "ko": re.compile("[\uac00-\ud7af]"),
    "zh": re.compile("[\u3400-\u9fff]"),
    "ru": re.compile("[\u0400-\u04ff]"),
}
_ELISION = re.compile(r"^([cdjlmnst]|qu)'(?=.)")
_UNSPACED = re.compile(f"[{UNSPACED}]")
_SHORTEST_STEM = 3


@dataclass(frozen=True, slots=True)
class _Gloss:
    english: str
    kind: Literal["word", "noun", "postposition", "particle"] = "word"


@dataclass(frozen=True, slots=True)
class _Table:
    glosses: dict[tuple[str, ...], _Gloss]
    prefixes: frozenset[tuple[str, ...]]
    words: frozenset[str]

    def spelling(self, word: str) -> str:
        """The word as the glossary lists it: whole, or as a stem with `*`."""
        word = _folded(word)
        if word in self.words:
            return word
        stems = (word[:size] + "*" for size in range(min(len(word), 20), _SHORTEST_STEM - 1, -1))
        return next((stem for stem in stems if stem in self.words), word)


def main_language(text: str) -> str:
    """The language that settles a sentence which could be in two. Empty for English."""
    if _SCRIPTS["ja"].search(text):
        return "ja"
    words = re.findall(r"[^\W\d]+", text[:20_000].lower())
    return _latin_language(words, "")


def into_english(tokens: Sequence[Token], usual: str) -> Sequence[Token]:
    language = _language_of([token.word for token in tokens if token.kind == "word"], usual)
    if not language:
        return tokens
    return in_english_order(_with_whole_words(_glossed(list(_unelided(tokens)), _table(language))))


def _with_whole_words(tokens: Iterable[Token]) -> list[Token]:
    """In a script with no spaces, a run of unknown characters counts as one word."""
    joined: list[Token] = []
    for token in tokens:
        last = joined[-1] if joined else None
        if last and _UNSPACED.match(last.word) and _UNSPACED.match(token.word):
            last.word = last.text = last.word + token.word
            last.end = token.end
        else:
            joined.append(token)
    return joined


def _language_of(words: Sequence[str], usual: str) -> str:
    text = "".join(words)
    if not text.isascii():
        for language, script in _SCRIPTS.items():
            if script.search(text):
                return "ja" if (language, usual) == ("zh", "ja") else language
    return _latin_language(words, usual)


def _latin_language(words: Sequence[str], usual: str) -> str:
    if not any(map(_languages_with, words)):
        return ""
    english = sum(map(is_english, words))
    if not usual and english * 2 > len(words) and "".join(words).isascii():
        return ""
    # "Uses" is English, except after "no".
    heard = [word for before, word in pairwise(["", *words]) if word != "uses" or before == "no"]
    votes = Counter(name for word in heard for name in _languages_with(word))
    votes.update(
        name for word in heard for name in _languages_with(word) * 2 if _negates(word, name)
    )
    if usual in votes:
        votes[usual] += 1
    for name, count in votes.most_common(1):
        own = _table(name)
        rivals = sum(is_english(word) and word not in own.words for word in words)
        telling = name == usual or any(_tells(word, name, count) for word in heard)
        if telling and count > rivals and (count > 1 or len(words) < 4):
            return name
    return ""


@lru_cache(maxsize=8192)
def _languages_with(word: str) -> tuple[str, ...]:
    word = _ELISION.sub("", word)
    latin = [name for name in glossary_names() if name not in _SCRIPTS]
    found = [name for name in latin if _table(name).spelling(word) in _table(name).words]
    return () if is_english(word) and word not in ("no", "uses") else tuple(found)


@lru_cache(maxsize=8192)
def _folded(word: str) -> str:
    """People leave accents out. Kana and Hangul keep their marks, which are not accents."""
    if word.isascii() or word[0] > "\u04ff":
        return word
    return "".join(c for c in unicodedata.normalize("NFD", word) if not unicodedata.combining(c))


@cache
def _table(language: str) -> _Table:
    data = glossary(language)
    entries = list(_construct_glosses(language)) if language in _SCRIPTS else []
    entries += [(data.silent, _Gloss("")), (data.particles, _Gloss("", "particle"))]
    entries += [(phrases, _Gloss(english)) for english, phrases in data.words.items()]
    entries += [(phrases, _Gloss(english, "noun")) for english, phrases in data.nouns.items()]
    entries += [(text, _Gloss(key, "postposition")) for key, text in data.postpositions.items()]
    glosses = {_key(phrase): gloss for phrases, gloss in entries for phrase in listed(phrases)}
    prefixes = frozenset(key[:size] for key in glosses for size in range(1, len(key)))
    return _Table(glosses, prefixes, frozenset(word for key in glosses for word in key))


def _key(phrase: str) -> tuple[str, ...]:
    if phrase.replace(" ", "").replace("*", "").isalpha() and phrase[0] <= "\u04ff":
        return tuple(map(_folded, phrase.split()))
    return tuple(_folded(token.word) for token in _unelided(list(tokenise(phrase))))


def _unelided(tokens: Sequence[Token]) -> Iterator[Token]:
    """`n'utilisez` is two words."""
    for token in tokens:
        if found := _ELISION.match(token.word):
            middle = token.start + found.end()
            yield Token("word", token.text[: found.end()], token.start, middle, found[1])
            yield Token(
                "word", token.text[found.end() :], middle, token.end, token.word[found.end() :]
            )
        else:
            yield token


def _glossed(tokens: Sequence[Token], table: _Table) -> Iterator[Token]:
    spellings = [table.spelling(token.word) if token.word else "" for token in tokens]
    index = 0
    while index < len(tokens):
        end, best = index + 1, 0
        while end <= len(tokens):
            key = tuple(spellings[index:end])
            best = end if key in table.glosses else best
            if key not in table.prefixes:
                break
            end += 1
        if best:
            gloss = table.glosses[tuple(spellings[index:best])]
            yield from _tokens_of(gloss, tokens[index].start, tokens[best - 1].end)
        else:
            yield from tag([tokens[index]])
        index = best or index + 1


def _tokens_of(gloss: _Gloss, start: int, end: int) -> list[Token]:
    if gloss.kind == "particle":
        return [Token("mark", "", start, end, roles=frozenset({PARTICLE}))]
    words = gloss.english.split()
    tokens = tag([Token("word" if w[0].isalnum() else "mark", w, start, end, w) for w in words])
    if gloss.kind == "postposition":
        tokens[0].roles |= {POSTPOSITION}
    for token in tokens:
        token.roles |= {"glossed"}
        token.form = "" if gloss.kind == "noun" else token.form
    return tokens


def _tells(word: str, language: str, votes: int) -> bool:
    """Short words such as "no" and "em", and parts of phrases, also turn up in English."""
    table = _table(language)
    whole = (table.spelling(word),) in table.glosses and (len(word) > 3 or not word.isascii())
    return (whole or votes > 2) and language in _languages_with(word)


def _construct_glosses(language: str) -> Iterator[tuple[str, _Gloss]]:
    """Constructs carry their own names in other scripts."""
    scripts = [_SCRIPTS[name] for name in (language, "zh" if language == "ja" else language)]
    for construct in constructs().values():
        for phrases in (construct.phrases, construct.demands):
            for phrase in phrases:
                if not phrase.isascii() and any(script.search(phrase) for script in scripts):
                    yield phrase, _Gloss(phrases[0], "noun")


def _negates(word: str, language: str) -> bool:
    """ "Não" settles a sentence whose other words are all borrowed from English."""
    gloss = _table(language).glosses.get((_folded(word),))
    return len(word) > 2 and gloss is not None and gloss.english == "never"
