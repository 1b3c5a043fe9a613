"""Reads the bans in a table: a column of wrong ways, or a column that says no."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass

from arai_mcp.compiler.grammar.clauses import Clause
from arai_mcp.compiler.grammar.directive import Directive, Layer, cue_named
from arai_mcp.compiler.grammar.linking import Statement
from arai_mcp.compiler.text.blocks import Block
from arai_mcp.compiler.text.lexicon import spoken
from arai_mcp.compiler.text.sentences import read_sentences
from arai_mcp.compiler.text.tokens import Tokens, flattened, literals_in, mentions

_BARE_NAME = re.compile(r"[a-z][a-z\d-]{0,60}-[*\d]+")  # such as a utility class
_SOFT_TITLES = ("avoid", "deprecated", "old", "legacy")


@dataclass(frozen=True, slots=True)
class Columns:
    wrong: int
    right: int | None = None
    verdict: int | None = None  # it says whether the row is banned
    verbs: Tokens = ()


def read_columns(header: Sequence[str], language: str) -> Columns | None:
    titles = [_words(cell, language) for cell in header]
    wrong = next((index for index, title in enumerate(titles) if _is_wrong(title)), None)
    if wrong is None:
        return _verdict_columns(titles)
    rights = (index for index, title in enumerate(titles) if _is_right(title))
    right, title = next(rights, None), titles[wrong]
    verbs = tuple(token for token in title[1:] if token.has("verb:import", "protects"))
    if right is None and not (wrong == 0 or verbs):
        return None
    return Columns(wrong, right, verbs=verbs) if right is not None or _bans(title) else None


def read_row(block: Block, columns: Columns, language: str) -> list[Statement]:
    cell = block.cells[columns.wrong]
    cells = read_sentences(
        f"`{cell}`" if _BARE_NAME.fullmatch(cell) else cell, block.line, language
    )
    if not cells or not _is_refused(block, columns, language):
        return []
    wrong, title = cells[0], block.header[columns.verdict or columns.wrong].strip("* ")
    soft = title.lower().startswith(_SOFT_TITLES)
    span = tuple(token for token in wrong.tokens if not (token.cue or token.has("wrong")))
    ban = Directive(
        cue=cue_named("avoid" if soft else "do-not"), layer=Layer.TABLE, span=columns.verbs + span
    )
    ban.clause, ban.lead_in = wrong.tokens, f"Not {title.lower()}" if columns.verdict else title
    if columns.verbs and columns.wrong:  # "Must not import" is said of the row's first cell
        ban.subject = _words(block.cells[0], language)
    elif columns.right is not None:
        for right in read_sentences(block.cells[columns.right], block.line, language)[:1]:
            ban.remedy, ban.remedy_words = right.tokens, right.text
    return [Statement(wrong, [Clause(wrong.tokens)], [ban])]


def _words(cell: str, language: str) -> Tokens:
    return tuple(t for each in read_sentences(cell, 1, language) for t in flattened(each.tokens))


def _bans(title: Tokens) -> bool:
    return any(token.cue and cue_named(token.cue).stance == "ban" for token in title[:2])


def _is_wrong(title: Tokens) -> bool:
    outdated = [token.word for token in title[:1]] in (["old"], ["legacy"])
    return _bans(title) or outdated or mentions(title, "wrong", "pitfall", "not")


def _is_right(title: Tokens) -> bool:
    offers = any(token.cue or token.word in ("use", "do", "new", "modern") for token in title)
    return not _is_wrong(title) and (offers or mentions(title, "right"))


def _verdict_columns(titles: Sequence[Tokens]) -> Columns | None:
    """ "Path | Editable" and "Command | Allowed"."""
    for index, title in enumerate(titles[1:], 1):
        words = [token for token in title if token.kind == "word"]
        if not 0 < len(words) <= 3:
            continue
        if mentions(titles[0], "file") and words[-1].word in ("editable", "edit", "modify"):
            return Columns(0, verdict=index, verbs=spoken("edit"))
        if mentions(titles[0], "file") and words[0].lemma in ("commit", "track"):
            return Columns(0, verdict=index, verbs=spoken("commit"))
        if mentions(words, "permitted") and any(each.stems == ("command",) for each in titles[0]):
            return Columns(0, verdict=index, verbs=spoken("run"))
    return None


def _is_refused(block: Block, columns: Columns, language: str) -> bool:
    if columns.verdict is None:
        return True
    said = _words(block.cells[columns.verdict], language)
    named = literals_in(_words(block.cells[0], language))
    return bool(named) and (_bans(said[:1]) or mentions(said[:1], "wrong"))
