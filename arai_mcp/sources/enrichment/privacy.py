"""Which rules no model may be shown, because they are marked `(noenrich)` or repeat one that is."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterable

import ahocorasick

from arai_mcp.model.rule import Rule, Source
from arai_mcp.sources.enrichment.subtrees import lines_under

_MARK = re.compile(r"\(\s*no-?enrich\s*\)", re.IGNORECASE)
_ANNOTATION = re.compile(r"\(\s*(?:no-?enrich|expires?|until)\b[^()]*\)", re.IGNORECASE)
# A character of a script that has no spaces counts as a word.
_WORD = re.compile(r"[\u2e80-\u9fff]|[^\W_\u2e80-\u9fff]+")


class Privacy:
    def __init__(self, rules: Iterable[Rule], texts: Iterable[tuple[Source, str]]) -> None:
        """The sources' `texts` are read too, since a mark holds on a line that gave no rule."""
        texts = list(texts)
        under = {(source, n) for source, text in texts for n in lines_under(text, _MARK)}
        marked = [rule for rule in rules if rule.noenrich or (rule.source, rule.line) in under]
        covered = {(r.source, n) for r in marked for n in range(r.line, r.line_end + 1)}
        lines = {
            (source, number): line
            for source, text in texts
            for number, line in enumerate(text.split("\n"), 1)
            if _MARK.search(line)
        }
        # The last line of a wrapped rule may be one common word, which is no secret by itself.
        secrets = [rule.words for rule in marked]
        secrets += [line for place, line in lines.items() if place not in covered]
        self._marked_text = "\n".join(map(_plain, {*secrets, *lines.values()}))
        self._finder = ahocorasick.Automaton()
        for secret in map(_plain, secrets):
            if secret.strip():
                self._finder.add_word(secret, True)
        self._finder.make_automaton()

    def holds_back(self, rule: Rule) -> bool:
        """A rule is sent with its lead-in, heading and remedy, so any of them can hold it back."""
        if rule.noenrich or _plain(rule.words) in self._marked_text:
            return True
        return any(map(self._holds_a_secret, (rule.quote, rule.section, rule.remedy or "")))

    def _holds_a_secret(self, text: str) -> bool:
        if _MARK.search(text):
            return True
        return len(self._finder) > 0 and any(self._finder.iter(_plain(text)))


def _plain(text: str) -> str:
    """The words alone, so that letter case, emphasis and punctuation cannot hide a repeat."""
    bare = _ANNOTATION.sub(" ", unicodedata.normalize("NFKC", text)).casefold()
    return f" {' '.join(_WORD.findall(bare))} "
