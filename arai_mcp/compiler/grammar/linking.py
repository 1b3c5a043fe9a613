"""Reads a block's sentences, and ties each ban to its list, its remedy and its exceptions."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace

from arai_mcp.compiler.grammar.clauses import Clause, is_command_form, opening, split_clauses
from arai_mcp.compiler.grammar.constructions import complete, read_clause
from arai_mcp.compiler.grammar.contrasts import contrast_ban, split_contrast
from arai_mcp.compiler.grammar.directive import Directive, Layer, Lead, cue_named
from arai_mcp.compiler.grammar.facts import read_fact
from arai_mcp.compiler.text.sentences import Sentence
from arai_mcp.compiler.text.tokens import Tokens, flattened, literals_in, mentions

_LONGEST_LABEL = 5


@dataclass(slots=True, eq=False)
class Statement:
    """A sentence and the directives in it."""

    sentence: Sentence
    clauses: list[Clause]
    directives: list[Directive] = field(default_factory=list)


def read_statement(sentence: Sentence, lead: Lead | None, earlier: tuple[Tokens, ...]) -> Statement:
    clauses = list(_joined_labels(split_clauses(sentence.tokens)))
    statement = Statement(sentence, clauses)
    lead = _marked_lead(sentence.tokens, lead)
    if lead is not None:
        clauses[:] = [replace(each, setting=each.setting or _setting(lead)) for each in clauses]
    for index, clause in enumerate(clauses):
        opens = index == 0 or (index == 1 and _is_label(clauses[0]) and _is_instance(clause))
        for directive in _directives(clauses, index, lead if opens else None):
            before = tuple(each.tokens for each in reversed(clauses[:index]))
            directive.earlier = (*before[:4], *earlier)
            _attach_neighbours(directive, statement, index)
            statement.directives.append(directive)
    if fact := read_fact(clauses, statement.directives):
        statement.directives.append(fact)
    return statement


def link_statements(statements: Sequence[Statement]) -> None:
    """Give a ban the remedy or the exception that a neighbouring sentence states."""
    for index, statement in enumerate(statements):
        later = statements[index + 1 : index + 3]
        before = statements[max(index - 1, 0) : index]
        for ban in (each for each in statement.directives if each.bans):
            offers = [(each, _offered(each)) for each in [statement, *later[:1]]]
            offers += [(s, s.sentence.tokens) for s in later if _says_instead(s.sentence.tokens)]
            offers += [(each, offer) for each in before if literals_in(offer := _offered(each))]
            for owner, offer in offers:
                if offer and not ban.remedy:
                    ban.remedy, ban.remedy_words = offer, owner.sentence.quote(offer)
            for each in later:
                if not any(other.bans for other in each.directives):
                    ban.permitted = ban.permitted or _permission(each.sentence.tokens)


def _directives(clauses: Sequence[Clause], index: int, lead: Lead | None) -> Iterator[Directive]:
    previous = clauses[index - 1] if index else None
    chosen, rejected = split_contrast(clauses[index], previous)
    found = (complete(lead, chosen) if lead else None) or read_clause(chosen)
    if found is not None:
        if found.bans and rejected:
            found.remedy = rejected
        yield found
    if not rejected or (found is not None and found.bans):
        return
    if previous is not None and opening(chosen.tokens) == len(chosen.tokens):
        chosen = split_contrast(previous, None)[0]
        found = read_clause(chosen)
    if found is not None and found.bans:
        yield replace(found, span=tuple(t for t in found.span[:1] if t.lemma) + rejected)
    elif ban := contrast_ban(chosen, found, rejected):
        yield ban


def _joined_labels(clauses: Sequence[Clause]) -> Iterator[Clause]:
    """ "Never: push to main" and "NEVER run: `a`" are one clause each."""
    held: Clause | None = None
    for clause in clauses:
        if held is not None and clause.joint == ":" and _is_open(held, clause):
            clause = replace(held, tokens=held.tokens + clause.tokens)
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


def _marked_lead(tokens: Tokens, lead: Lead | None) -> Lead | None:
    """A cross before an item bans it, and a tick frees it from the list's ban."""
    first = tokens[0] if tokens else None
    labelled = len(tokens) > 2 and tokens[1].word == ":"
    if first is None or not (first.kind == "mark" or labelled):
        return lead
    banning = lead is not None and lead.cue is not None and lead.cue.stance != "demand"
    if first.has("wrong") and not banning:
        return Lead(text="", cue=cue_named("do-not"))
    return None if first.has("right") and banning else lead


def _setting(lead: Lead) -> Tokens:
    return () if lead.cue else lead.setting


def _is_label(clause: Clause) -> bool:
    tokens = clause.tokens[opening(clause.tokens) :]
    plain = not literals_in(tokens) and not any(token.cue for token in tokens)
    return plain and len(tokens) <= _LONGEST_LABEL


def _is_instance(clause: Clause) -> bool:
    """After a label comes either the thing itself, or the way round it."""
    tokens = clause.tokens
    return (
        clause.joint == ":" and bool(tokens) and (tokens[0].literal or tokens[0].form == "gerund")
    )


def _attach_neighbours(directive: Directive, statement: Statement, index: int) -> None:
    clauses = statement.clauses
    for following in clauses[index + 1 : index + 2]:
        if following.joint in (":", "—") and _is_list(following.tokens):
            directive.examples = following.tokens
    for following in clauses[index + 1 : index + 4]:
        directive.permitted = directive.permitted or _permission(following.tokens)
    if index and directive.layer == Layer.IMPERATIVE and _is_label(clauses[index - 1]):
        directive.layer = Layer.LABELLED if clauses[index].joint == ":" else directive.layer
    if index and directive.layer == Layer.BARE_NO:
        follows_rule = any(not each.doubtful for each in statement.directives)
        labelled = clauses[index].joint in (":", "—") and _is_label(clauses[index - 1])
        directive.doubtful = not (follows_rule or labelled)


def _is_list(tokens: Tokens) -> bool:
    words = [token for token in tokens if token.kind == "word" and not token.roles]
    stated = mentions(tokens, "copula", "only") or is_command_form(tokens)
    return bool(tokens) and not stated and len(words) <= 2 * len(literals_in(tokens))


def _offered(statement: Statement) -> Tokens:
    """What a sentence tells the agent to do, where it does."""
    demands = [each for each in statement.directives if not each.bans and each.layer != Layer.FACT]
    for demand in demands:
        if demand.span and not mentions(demand.span, "before"):
            return demand.clause
    for clause in statement.clauses:
        if _says_instead(clause.tokens):
            return clause.tokens
    return ()


def _says_instead(tokens: Tokens) -> bool:
    return any(token.word == "instead" for token in tokens) and len(tokens) > 1


def _permission(tokens: Tokens) -> Tokens:
    words = tuple(flattened(tokens))
    negated = any(token.cue and cue_named(token.cue).stance == "ban" for token in words)
    excepts = bool(words) and (mentions(words, "permitted") or words[0].has("exception"))
    confined = len(words) > 1 and words[0].has("only") and words[1].has("place")
    return words if (excepts or confined) and not negated else ()
