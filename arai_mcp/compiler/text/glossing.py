"""Replaces the words of another language with English ones, and leaves their order alone."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cache, lru_cache
from itertools import groupby

from arai_mcp.compiler.text.lexicon import tag
from arai_mcp.compiler.text.tokens import UNSPACED, Token
from arai_mcp.vocabulary.constructs import constructs, spelled
from arai_mcp.vocabulary.wording import glossary, listed

# Roles that last only until the sentence is in English order.
GLOSSED, NOUN, ADJECTIVE, POSTPOSITION = "glossed", "glossed:noun", "adjective", "postposition"
PARTICLE, TOPIC, LINK = "particle", "particle:topic", "particle:link"
_COMPOUND = "compound"

_ELISION = re.compile(r"^([cdjlmnst]|qu)'(?=.)")
_GLYPH = re.compile(f"[{UNSPACED}]")
_KEY_PART = re.compile(rf"[{UNSPACED}]|[^\s'{UNSPACED}]+")
_HANGUL = re.compile("[\uac00-\ud7af]")
_HIRAGANA = re.compile("[\u3040-\u309f]")
_KATAKANA = re.compile("[\u30a1-\u30fa\u30fc]")
_ENDING = re.compile("[\u3040-\u309f\uac00-\ud7af]")
_OWN_LETTERS = {
    "zh": re.compile("^[^\u3040-\u30ff]*[\u3400-\u9fff][^\u3040-\u30ff]*$"),
    "ja": re.compile("[\u3040-\u9fff]"),
    "ko": _HANGUL,
    "ru": re.compile("[\u0400-\u04ff]"),
}
_SHORTEST_STEM = 3
_SHORT_LOANWORD = 3


@dataclass(frozen=True, slots=True)
class _Gloss:
    english: str
    role: str = GLOSSED

    @property
    def is_head(self) -> bool:
        return any(word.cue or word.form == "base" for word in _english(self))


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


@dataclass(slots=True)
class _Match:
    tokens: Sequence[Token]
    gloss: _Gloss | None = None


def is_listed(word: str, language: str) -> bool:
    table = _table(language)
    return (table.spelling(_ELISION.sub("", word)),) in table.glosses


def glossed(tokens: Sequence[Token], language: str) -> list[Token]:
    matches = list(_matches(list(_apart(tokens, _table(language))), _table(language)))
    for index, match in enumerate(matches):
        if match.gloss and _is_part_of_a_word(matches, index):
            match.gloss = None
    found: list[Token] = []
    for known, run in groupby(_without_endings(matches), lambda match: match.gloss is not None):
        if known:
            found += [token for match in run for token in _tokens_of(match)]
        else:
            found += tag(_with_whole_words([token for match in run for token in match.tokens]))
    return found


def _matches(tokens: Sequence[Token], table: _Table) -> Iterator[_Match]:
    spellings = [table.spelling(token.word) if token.word else "" for token in tokens]
    index = 0
    while index < len(tokens):
        end, best = index + 1, index + 1
        while end <= len(tokens):
            key = tuple(spellings[index:end])
            best = end if key in table.glosses else best
            if key not in table.prefixes:
                break
            end += 1
        gloss = table.glosses.get(tuple(spellings[index:best]))
        yield _Match(tokens[index:best], None if gloss and gloss.role == _COMPOUND else gloss)
        index = best


def _is_part_of_a_word(matches: Sequence[_Match], index: int) -> bool:
    """With no spaces to go by, a short match that touches unknown characters is an accident."""
    match = matches[index]
    first, last = match.tokens[0], match.tokens[-1]
    if match.gloss is None or not _GLYPH.match(first.word):
        return False
    left = "".join(_unknown(each, -1, first.start) for each in matches[max(index - 1, 0) : index])
    right = "".join(_unknown(each, 0, last.end) for each in matches[index + 1 : index + 2])
    if _KATAKANA.match(first.word) and len(match.tokens) <= _SHORT_LOANWORD:
        return bool(_KATAKANA.match(left) or _KATAKANA.match(right))
    if len(match.tokens) > 1 or not (left or right):
        return False
    if match.gloss.is_head:
        return bool(left) and not _HIRAGANA.match(left)
    if _HANGUL.match(first.word):
        return bool(right) or (match.gloss.role == NOUN and bool(left))
    if _ENDING.match(first.word):
        return bool(_ENDING.match(left) and _ENDING.match(right))
    return bool(left or right) if match.gloss.role == NOUN else bool(left and right)


def _unknown(match: _Match, side: int, offset: int) -> str:
    """The character at one end of the match, if it is unknown and touches that offset."""
    token = match.tokens[side]
    alone = match.gloss is None and len(match.tokens) == 1 and _GLYPH.match(token.word)
    return token.word if alone and offset in (token.start, token.end) else ""


def _without_endings(matches: Sequence[_Match]) -> Iterator[_Match]:
    """Unknown kana or Hangul straight after a verb only inflect it."""
    verb_end = -1
    for match in matches:
        first = match.tokens[0]
        attached = first.start == verb_end
        if attached and match.gloss is None and _ENDING.match(first.word):
            verb_end = match.tokens[-1].end
            continue
        silent = match.gloss == _Gloss("")
        inflects = match.gloss is not None and match.gloss.role == NOUN and _is_kana_stem(match)
        if match.gloss and (match.gloss.is_head or inflects or (attached and silent)):
            verb_end = match.tokens[-1].end
        yield match


def _is_kana_stem(match: _Match) -> bool:
    return _HIRAGANA.match(match.tokens[-1].word) is not None


def _with_whole_words(tokens: Sequence[Token]) -> list[Token]:
    """In a script with no spaces, a run of unknown characters counts as one word."""
    joined: list[Token] = []
    for token in tokens:
        last = joined[-1] if joined else None
        if last and _GLYPH.match(last.word) and _GLYPH.match(token.word):
            word = last.word + token.word
            joined[-1] = Token("word", word, last.start, token.end, word)
        else:
            joined.append(token)
    return joined


def _tokens_of(match: _Match) -> list[Token]:
    gloss, start, end = match.gloss or _Gloss(""), match.tokens[0].start, match.tokens[-1].end
    if gloss.role in (PARTICLE, TOPIC, LINK):
        return [Token("mark", "", start, end, roles=frozenset({gloss.role}))]
    return [
        Token(
            each.kind, each.text, start, end, each.word, each.roles, each.lemma, each.form, each.cue
        )
        for each in _english(gloss)
    ]


@cache
def _english(gloss: _Gloss) -> list[Token]:
    words = gloss.english.split()
    tokens = tag([Token("word" if w[0].isalnum() else "mark", w, -1, -1, w) for w in words])
    for token in tokens:
        plain = gloss.role == POSTPOSITION and token is not tokens[-1]
        token.roles |= {GLOSSED} if plain else {GLOSSED, gloss.role}
        if gloss.role in (NOUN, ADJECTIVE):
            token.form, token.cue = "", ""
    return tokens


def _apart(tokens: Sequence[Token], table: _Table) -> Iterator[Token]:
    """`n'utilisez` is two words, and so is a compound that ends in a listed word."""
    for token in tokens:
        first, hyphen, last = token.text.lower().rpartition("-")
        joined = token.kind == "word" or (token.bare and not first and token.text[1:].istitle())
        if hyphen and joined and _is_compound(token, last, table):
            middle = token.end - len(last)
            yield from [Token("word", first, token.start, middle, first)] if first else ()
            yield Token("word", last, middle, token.end, last)
        elif found := _ELISION.match(token.word):
            size, middle = found.end(), token.start + found.end()
            yield Token("word", token.text[:size], token.start, middle, found[1])
            yield Token("word", token.text[size:], middle, token.end, token.word[size:])
        else:
            yield token


def _is_compound(token: Token, last: str, table: _Table) -> bool:
    gloss = table.glosses.get((table.spelling(last),))
    return gloss is not None and gloss.role == NOUN and _folded(token.word) not in table.words


@lru_cache(maxsize=8192)
def _folded(word: str) -> str:
    """People leave accents out. Kana and Hangul keep their marks, which are not accents."""
    if len(word) == 1 or word.isascii() or word[0] > "\u04ff":
        return word
    return "".join(c for c in unicodedata.normalize("NFD", word) if not unicodedata.combining(c))


@cache
def _table(language: str) -> _Table:
    data = glossary(language)
    entries = list(_construct_glosses(language))
    marks = {PARTICLE: data.particles, TOPIC: data.topics, LINK: data.links}
    marks |= {GLOSSED: data.silent, _COMPOUND: data.compounds}
    entries += [(phrases, _Gloss("", role)) for role, phrases in marks.items()]
    sections = {GLOSSED: data.words, NOUN: data.nouns, ADJECTIVE: data.adjectives}
    for role, section in {**sections, POSTPOSITION: data.postpositions}.items():
        entries += [(phrases, _Gloss(english, role)) for english, phrases in section.items()]
    glosses = {
        tuple(map(_folded, _KEY_PART.findall(phrase.lower()))): gloss
        for phrases, gloss in entries
        for phrase in listed(phrases)
    }
    prefixes = frozenset(key[:size] for key in glosses for size in range(1, len(key)))
    return _Table(glosses, prefixes, frozenset(word for key in glosses for word in key))


def _construct_glosses(language: str) -> Iterator[tuple[str, _Gloss]]:
    """Constructs carry their own names in other scripts."""
    letters = _OWN_LETTERS.get(language)
    for construct in constructs().values() if letters else ():
        for phrases in (construct.phrases, construct.demands):
            foreign = [each for each in phrases if letters and letters.search(each)]
            for phrase in (phrase for each in foreign for phrase in spelled(each)):
                if letters and letters.search(phrase):
                    yield phrase, _Gloss(spelled(phrases[0])[0], NOUN)
