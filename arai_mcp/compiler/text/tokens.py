"""Splits a block's text into words, literals and marks."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import lru_cache
from typing import Literal, TypeAlias

Kind: TypeAlias = Literal["word", "code", "quote", "mark", "aside"]
Form: TypeAlias = Literal["", "base", "third", "gerund", "participle"]

UNSPACED = "\u3040-\u30fa\u30fc-\u30ff\u3400-\u9fff\uac00-\ud7af"
_LETTER = rf"[^\W{UNSPACED}]"
_CODE = r"(?P<ticks>`{1,3})(?!`)(?P<code>(?s:.){1,400}?)(?<!`)(?P=ticks)(?!`)"
_DECORATION = re.compile(
    rf"{_CODE}"
    r"|!?\[(?P<label>[^\[\]\n]{1,200})\]\([^()\s]{0,400}\)"
    r"|\\(?P<escaped>[!-/:-@\[-_{-~])"
    r"|(?<![/*])\*{2,3}(?![/*]|\.\w)"
    r"|(?<![\w/*.])(?P<em>\*|__?)(?P<stressed>[^\W_][^*_`\n]{0,200}(?<! ))(?P=em)(?![\w/*]|\.\w)"
    r"|</?(?:b|i|u|em|strong|br|summary|details|kbd|important|critical) ?/?>"
    r"|^\[[ xX]\] |^\[![A-Z]+\]|[\ufe0f\u200b]"
)
_TOKEN = re.compile(
    rf"{_CODE}"
    r'|["“«「](?P<quote>[^"“”«»「」]{1,120})["”»」]'
    r"|(?<!\w)['‘](?P<single>[^'‘’\n]{1,80})['’](?!\w)"
    r"|(?P<tag><[A-Za-z][\w-]{0,30}(?: ?/)?>(?![/.]\w))|</\w{1,30}>"
    r"|(?P<dash>(?<!\S)(?:--?|->|=>)(?!\S)|[—–→⇒]+)"
    rf"|(?P<word>(?:--?|[~.]{{0,2}}/|(?<![\w)`])[.@#$!]|\*\*?[./]|<(?=\w+>)){{0,3}}{_LETTER}"
    rf"(?:{_LETTER}|[-./'’@=*:]{{1,4}}(?={_LETTER})|\([\w.'\"]{{0,30}}\)|\{{\}}|(?<=\w)>|[+]{{2}}|#(?!\w))*"
    r"(?:/\*{0,2}){0,2})"
    rf"|(?P<glyph>[{UNSPACED}])"
    r"|(?P<mark>\S)"
)
_MARKS = {"、": ",", "。": ".", "&": "and", "+": "+", "|": "/"}
_PARTS = re.compile(rf"{_LETTER}+|[{UNSPACED}]")


@dataclass(slots=True, eq=False)
class Token:
    kind: Kind
    text: str  # as written, without its backticks or quotes
    start: int
    end: int
    word: str = ""  # in lower case and in English; empty for a literal
    roles: frozenset[str] = frozenset()
    lemma: str = ""  # of a verb
    form: Form = ""
    cue: str = ""
    bare: bool = False  # a literal that was written with no backticks
    inner: tuple[Token, ...] = ()  # of an aside

    def has(self, *roles: str) -> bool:
        return not self.roles.isdisjoint(roles)

    @property
    def literal(self) -> bool:
        return self.kind in ("code", "quote")

    @property
    def stems(self) -> tuple[str, ...]:
        return () if self.kind in ("mark", "aside") else stems_of(self.word or self.text)


Tokens: TypeAlias = tuple[Token, ...]


def undecorated(text: str) -> str:
    """The text without emphasis and link targets. Code spans and line breaks stay."""

    def plain(found: re.Match[str]) -> str:
        kept = found["label"] or found["escaped"] or found["stressed"] or ""
        return found[0] if found["code"] else kept

    return _DECORATION.sub(plain, unicodedata.normalize("NFC", text))


def tokenise(text: str) -> Iterator[Token]:
    for found in _TOKEN.finditer(text):
        start, end = found.span()
        kind, whole = found.lastgroup, found[0]
        if kind in ("word", "glyph"):
            yield Token("word", whole, start, end, whole.lower().replace("’", "'"))
        elif kind == "mark":
            mark = unicodedata.normalize("NFKC", whole)
            yield Token("mark", whole, start, end, _MARKS.get(mark, mark))
        elif kind == "dash":
            yield Token("mark", whole, start, end, "—")
        elif kind == "tag":
            yield Token("code", whole, start, end, bare=True)
        elif kind == "code" and (code := " ".join(found[kind].split())):
            yield Token("code", code, start, end)
        elif kind and (quoted := " ".join(found[kind].replace("`", "").split()).rstrip(",")):
            yield Token("quote", quoted, start, end)


@lru_cache(maxsize=8192)
def stems_of(phrase: str) -> tuple[str, ...]:
    """Folds letter case, hyphens, plurals and verb endings, so that phrases can be compared."""
    return tuple(map(_stem, _PARTS.findall(phrase.lower().replace("'s", ""))))


def _stem(word: str) -> str:
    if len(word) < 3 or not word.isascii():
        return word
    if word.endswith(("ies", "ied")):
        return word[:-3] + "y"
    if word.endswith("s") and not word.endswith("ss"):
        word = word[:-1]
    for ending in ("ing", "ed", "e"):
        if word.endswith(ending) and len(word) - len(ending) >= (2 if word[0] == "u" else 3):
            word = word.removesuffix(ending)
            break
    return word[:-1] if len(word) > 3 and word[-1] == word[-2] else word


def flattened(tokens: Iterable[Token]) -> Iterator[Token]:
    """The tokens, with those of each aside in its place."""
    for token in tokens:
        yield from token.inner if token.kind == "aside" else (token,)


def literals_in(tokens: Iterable[Token]) -> Tokens:
    return tuple([token for token in tokens if token.kind in ("code", "quote")])


def mentions(tokens: Iterable[Token], *roles: str) -> bool:
    for token in tokens:  # noqa: SIM110 - the hottest loop, and twice as fast as any()
        if token.roles and not token.roles.isdisjoint(roles):
            return True
    return False
