"""Glosses a sentence in another language word by word, and puts it in English order.

So one grammar serves every language. A word that the glossary lacks stays as it is, and counts as
any unknown English word would. A glossary is loaded only once a sentence shows its language.
"""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Sequence

from arai_mcp.compiler.text.glossing import glossed, is_listed
from arai_mcp.compiler.text.lexicon import is_english
from arai_mcp.compiler.text.tokens import Token
from arai_mcp.compiler.text.word_order import in_english_order
from arai_mcp.vocabulary.wording import glossary, signs

_SCRIPTS = {
    "ja": re.compile("[\u3040-\u30fa]"),
    "ko": re.compile("[\uac00-\ud7af]"),
    "zh": re.compile("[\u3400-\u9fff]"),
    "ru": re.compile("[\u0400-\u04ff]"),
}
_WORD = re.compile(r"\w[\w./-]*\w")
_SAMPLE = 20_000
_WORDS_PER_SIGN = 60  # a file with fewer signs than this only quotes the language
_ONE_SENTENCE = 12
_STRAY_WORD = 2  # the lead that one word gives, such as the "sans" of a font
_HAN_PER_KANA = 10  # likewise, a Chinese file that quotes Japanese


def main_language(text: str) -> str:
    """The language that settles a sentence which could be in two. Empty for English."""
    sample = text[:_SAMPLE]
    kana = 0 if sample.isascii() else len(_SCRIPTS["ja"].findall(sample))
    if kana and kana * _HAN_PER_KANA > len(_SCRIPTS["zh"].findall(sample)):
        return "ja"
    words = _WORD.findall(sample.lower())
    votes = _votes(words)
    most = max(votes.values(), default=0)
    if most * _WORDS_PER_SIGN <= len(words) or (most == 1 and len(words) > _ONE_SENTENCE):
        return ""
    leaders = [language for language, count in votes.items() if count == most]
    return max(leaders, key=lambda language: _lead(words, language))


def into_english(tokens: Sequence[Token], usual: str) -> Sequence[Token]:
    language = _language_of([token.word for token in tokens if token.kind == "word"], usual)
    if not language:
        return tokens
    return in_english_order(glossed(tokens, language), glossary(language))


def _votes(words: Sequence[str]) -> Counter[str]:
    known = signs()
    return Counter(language for word in words if word in known for language in known[word])


def _language_of(words: Sequence[str], usual: str) -> str:
    text = "".join(words)
    if not text.isascii():
        for language, script in _SCRIPTS.items():
            if script.search(text):
                return "ja" if (language, usual) == ("zh", "ja") else language
    if usual == "ja" and words and all(is_listed(word, usual) for word in words):
        return usual  # "NG" and "OK"
    latin = usual if usual not in _SCRIPTS else ""
    votes = _votes(words)
    if tuple(words[:2]) == ("no", "uses") and "of" not in words[2:3]:
        return "es"  # each word is English, but the pair is not
    if not (votes or latin):
        return ""
    most = max(votes.values(), default=0)
    candidates = [latin] if latin and votes[latin] + 1 >= most else list(votes)
    best = max(candidates, key=lambda name: (votes[name], _lead(words, name)))
    return best if _lead(words, best) > (0 if latin else _STRAY_WORD) else ""


def _lead(words: Sequence[str], language: str) -> int:
    """How many more of the words belong to this language than to English."""
    own = sum(is_listed(word, language) and not is_english(word) for word in words)
    signed = sum(language in signs().get(word, ()) for word in words)
    return own + signed - sum(is_english(w) and not is_listed(w, language) for w in words)
