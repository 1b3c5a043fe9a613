"""Splits a block's text into sentences of tagged English tokens."""

from __future__ import annotations

import re
from bisect import bisect_left, bisect_right
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

from arai_mcp.compiler.text.annotations import Annotation, strip_annotations
from arai_mcp.compiler.text.bare import mark_bare_literals
from arai_mcp.compiler.text.lexicon import tag
from arai_mcp.compiler.text.tokens import Token, Tokens, tokenise, undecorated
from arai_mcp.compiler.text.translation import into_english

# Later steps look back and forth within a sentence, so this bound keeps the whole linear.
MAX_SENTENCE_TOKENS = 300
_ABBREVIATIONS = frozenset({"e.g", "i.e", "vs", "cf", "incl", "esp", "approx", "ex", "z.b", "p.ej"})
_CONTINUING = ("and", "or", "not", "place", "purpose", "means", "determiner", "agent", "contrast")
_WRAPPED_LINE = 60  # a shorter line was ended on purpose


@dataclass(slots=True, eq=False)
class Sentence:
    source: str  # the block's text, which the tokens' offsets point into
    tokens: Tokens
    start: int
    end: int
    line: int
    line_end: int
    annotations: list[Annotation] = field(default_factory=list)
    cut: bool = False  # it was too long, and goes on in the next

    @property
    def text(self) -> str:
        return _one_line(self.source[self.start : self.end])

    def quote(self, tokens: Sequence[Token]) -> str:
        """These tokens as the author wrote them."""
        tokens = [token for token in tokens if token.start >= 0]
        if not tokens:
            return ""
        start, end = min(each.start for each in tokens), max(each.end for each in tokens)
        return _one_line(self.source[start:end]).strip(" ,;:.。")


def read_sentences(text: str, line: int, language: str = "") -> list[Sentence]:
    source, annotations = strip_annotations(undecorated(text))
    breaks = [found.start() for found in re.finditer("\n", source)]
    sentences = []
    for tokens in _split(list(tokenise(source)), source):
        start, end = tokens[0].start, tokens[-1].end
        tagged = _with_asides(tag(into_english(mark_bare_literals(tokens), language)))
        first, last = (line + bisect_left(breaks, offset) for offset in (start, end))
        cut = len(tokens) == MAX_SENTENCE_TOKENS
        sentences.append(Sentence(source, tagged, start, end, first, last, cut=cut))
    starts = [sentence.start for sentence in sentences]
    for annotation in annotations if sentences else ():
        owner = max(bisect_right(starts, annotation.position) - 1, 0)
        sentences[owner].annotations.append(annotation)
    return sentences


def _one_line(text: str) -> str:
    return re.sub(r" (?=[.,;]$)", "", " ".join(text.split()))


def _split(tokens: Sequence[Token], source: str) -> Iterator[Sequence[Token]]:
    start, open_until = 0, 0
    for index, token in enumerate(tokens):
        if token.word == "(":
            open_until = _closing(tokens, index) or open_until
        last = index + 1 == len(tokens) or index + 1 - start == MAX_SENTENCE_TOKENS
        if last or (index >= open_until and _ends_sentence(tokens, index, source)):
            yield tokens[start : index + 1]
            start = index + 1


def _closing(tokens: Sequence[Token], index: int) -> int | None:
    depth = 0
    for position in range(index, min(index + 80, len(tokens))):
        depth += {"(": 1, ")": -1}.get(tokens[position].word, 0)
        if depth == 0:
            return position
    return None


def _ends_sentence(tokens: Sequence[Token], index: int, source: str) -> bool:
    token, following = tokens[index], tokens[index + 1]
    previous = tokens[index - 1] if index else token
    if token.word in (".", "!", "?"):
        operand = token.word == "." and source[token.start - 2 : token.start].endswith(" ")
        if operand and previous.word in ("add", "checkout", "restore", "--"):
            return False
        spaced = following.start > token.end or not token.text.isascii()
        return spaced and previous.word not in _ABBREVIATIONS
    if (previous.literal or token.literal) and _labels_a_mistake(tokens[index + 1 : index + 4]):
        return token.literal or token.word in (",", "/", ";")
    if source.find("\n", token.end, following.start) < 0:
        return False
    return _line_stands_alone(tokens, index, source)


def _labels_a_mistake(tokens: Sequence[Token]) -> bool:
    """The second half of "Good: `a`, Bad: `b`"."""
    labelled = [each.word for each in tokens[1:2]] == [":"] or tokens[0].kind == "mark"
    if not (labelled and any(each.literal for each in tokens[1:])):
        return False
    label = tag(tokens[:1])[0]
    return label.has("wrong") or label.cue == "do-not"


def _line_stands_alone(tokens: Sequence[Token], index: int, source: str) -> bool:
    """Tells a file with one rule on each line from a sentence that was hard-wrapped."""
    last = tag(tokens[max(index - 2, 0) : index + 1])[-1]
    first = tag(tokens[index + 1 : index + 5])[0]
    if last.word == ":" or (first.has("wrong", "right") and first.kind == "mark"):
        return True
    if last.cue or last.has(*_CONTINUING) or last.word in (",", "—", ";", "("):
        return False
    if not first.word.isascii():
        return first.kind == "word" and (first.text[0].isupper() or len(first.text) == 1)
    labelled = any(token.word == ":" for token in tokens[index + 2 : index + 5])
    if first.text.istitle() or (first.text[0].isupper() and (labelled or first.cue)):
        return bool(first.cue or first.roles or labelled) or not last.roles
    before = source[max(last.end - _WRAPPED_LINE, 0) : last.end]
    short = "\n" in before or len(before) < _WRAPPED_LINE
    return short and not last.lemma and (bool(first.cue) or first.form == "base")


def _with_asides(tokens: Sequence[Token]) -> Tokens:
    """Fold each parenthesis into one token, and drop the final stop."""
    folded, index = [], 0
    while index < len(tokens):
        token = tokens[index]
        if token.word == "(" and (end := _closing(tokens, index)):
            inner = tuple(each for each in tokens[index + 1 : end] if each.word not in ("(", ")"))
            token, index = Token("aside", "", token.start, tokens[end].end, inner=inner), end
        if token.word not in (".", "!") or token.kind != "mark":
            folded.append(token)
        index += 1
    return tuple(folded)
