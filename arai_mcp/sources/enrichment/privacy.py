"""Which rules no model may be shown, because they are marked `(noenrich)` or repeat one that is."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterable

import ahocorasick

from arai_mcp.model.rule import Rule

_MARK = re.compile(r"\(\s*no-?enrich\s*\)", re.IGNORECASE)
_ANNOTATION = re.compile(r"\(\s*(?:no-?enrich|expires?|until)\b[^()]*\)", re.IGNORECASE)
# A character of a script that has no spaces counts as a word.
_WORD = re.compile(r"[\u2e80-\u9fff]|[^\W_\u2e80-\u9fff]+")


class Privacy:
    def __init__(self, rules: Iterable[Rule], texts: Iterable[str] = ()) -> None:
        """`texts` are the sources, whose marks hold even on a line that gave no rule or expired."""
        marked = [rule.words for rule in rules if rule.noenrich]
        marked += [line for text in texts for line in text.split("\n") if _MARK.search(line)]
        secrets = {words for text in marked if (words := _plain(text)).strip()}
        self._all_secrets = "\n".join(secrets)
        self._finder = ahocorasick.Automaton()
        for secret in secrets:
            self._finder.add_word(secret, True)
        self._finder.make_automaton()

    def holds_back(self, rule: Rule) -> bool:
        """A rule is sent with its lead-in and its heading, so either can hold it back."""
        if rule.noenrich or _plain(rule.words) in self._all_secrets:
            return True
        return any(map(self._holds_a_secret, (rule.quote, rule.section)))

    def _holds_a_secret(self, text: str) -> bool:
        if _MARK.search(text):
            return True
        return bool(self._all_secrets) and any(self._finder.iter(_plain(text)))


def _plain(text: str) -> str:
    """The words alone, so that letter case, emphasis and punctuation cannot hide a repeat."""
    bare = _ANNOTATION.sub(" ", unicodedata.normalize("NFKC", text)).casefold()
    return f" {' '.join(_WORD.findall(bare))} "
