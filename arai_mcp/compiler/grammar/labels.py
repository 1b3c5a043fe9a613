"""Reads the label, mark or topic that stands before the rule in a line."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace

from arai_mcp.compiler.grammar.clauses import (
    Clause,
    is_command_form,
    opening,
)
from arai_mcp.compiler.grammar.directive import Directive, Lead, cue_named
from arai_mcp.compiler.text.tokens import Tokens, literals_in, mentions

_LONGEST_LABEL = 5


def joined_labels(clauses: Sequence[Clause]) -> Iterator[Clause]:
    """ "Never: push to main" and "NEVER run: `a`" are one clause each."""
    held: Clause | None = None
    for clause in clauses:
        if held is not None and clause.joint == ":" and _is_open(held, clause):
            labelled = tuple(replace(each, roles=each.roles | {"label"}) for each in held.tokens)
            clause = replace(held, tokens=labelled + clause.tokens)
        elif held is not None:
            yield held
        held = clause
    if held is not None:
        yield held


def _is_open(clause: Clause, following: Clause) -> bool:
    tokens = clause.tokens[opening(clause.tokens) :]
    if not tokens or any(token.cue for token in following.tokens[:2]):
        return False
    return (bool(tokens[0].cue) or tokens[0].word in ("run", "use")) and all(
        token.form == "base" or token.has("filler", "or") for token in tokens[1:]
    )


def marked_lead(tokens: Tokens, lead: Lead | None) -> Lead | None:
    """A cross before an item bans it, and a tick frees it from the list's ban."""
    first = tokens[0] if tokens else None
    labelled = len(tokens) > 2 and tokens[1].word == ":"
    if len(tokens) == 2 and tokens[0].literal and tokens[1].kind == "mark":
        first = tokens[1]
    if first is None or not (first.kind == "mark" or labelled):
        return lead
    banning = lead is not None and lead.cue is not None and lead.cue.stance != "demand"
    if first.has("wrong") and not banning:
        return Lead(text="", cue=cue_named("do-not"), example=True)
    return None if first.has("right") and banning else lead


def is_label(clause: Clause) -> bool:
    tokens = clause.tokens[opening(clause.tokens) :]
    plain = not literals_in(tokens) and not any(token.cue for token in tokens)
    return plain and len(tokens) <= _LONGEST_LABEL


def names_a_topic(clauses: Sequence[Clause]) -> bool:
    """ "Git: …" says what an item is about, where `git` is named again after it."""
    if len(clauses) < 2 or clauses[1].joint != ":" or len(clauses[0].tokens) != 1:
        return False
    label = clauses[0].tokens[0].word
    return any(token.text.startswith(f"{label} ") for token in literals_in(clauses[1].tokens))


def is_instance(label: Clause, clause: Clause) -> bool:
    """After a label comes either the thing itself, or the way round it."""
    tokens = clause.tokens
    if not is_label(label) or is_command_form(label.tokens) or mentions(label.tokens, "right"):
        return False
    return (
        clause.joint == ":" and bool(tokens) and (tokens[0].literal or tokens[0].form == "gerund")
    )


def is_verdict(found: Directive, topic: Clause) -> bool:
    """ "X — forbidden" follows any topic, and "`x`: never" only a literal."""
    quoted = bool(topic.tokens) and all(each.kind != "word" for each in topic.tokens)
    return found.cue.trails or found.cue.stance == "ask" or (found.bans and quoted)


def topic_of(clause: Clause) -> Tokens:
    """The "X" of "X — forbidden" and of "You need to X → ask first"."""
    banned = any(token.cue and cue_named(token.cue).stance == "ban" for token in clause.tokens)
    return () if banned else tuple(t for t in clause.tokens[opening(clause.tokens) :] if not t.cue)


def is_last_word(clauses: Sequence[Clause], index: int) -> bool:
    """A cue that a colon follows is a label for what comes after it."""
    return all(each.joint != ":" for each in clauses[index + 1 : index + 2])


def is_folder_label(clause: Clause) -> bool:
    """ "`packages/ui`: never import …" holds in that folder."""
    return (
        len(clause.tokens) == 1
        and re.fullmatch(r"[\w.-]+/[\w/-]*", clause.tokens[0].text) is not None
    )
