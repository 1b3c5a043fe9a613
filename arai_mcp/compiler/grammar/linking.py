"""Reads a block's sentences, and ties each ban to its list, its remedy and its exceptions."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace

from arai_mcp.compiler.grammar.clauses import (
    Clause,
    is_command_form,
    is_statement,
    opening,
    split_clauses,
)
from arai_mcp.compiler.grammar.constructions import complete, read_clause
from arai_mcp.compiler.grammar.contrasts import contrast_ban, split_contrast
from arai_mcp.compiler.grammar.directive import Directive, Layer, Lead, cue_named
from arai_mcp.compiler.grammar.facts import read_fact
from arai_mcp.compiler.grammar.labels import (
    is_folder_label,
    is_instance,
    is_label,
    is_last_word,
    is_verdict,
    joined_labels,
    marked_lead,
    names_a_topic,
    topic_of,
)
from arai_mcp.compiler.grammar.predicates import items_of
from arai_mcp.compiler.text.lexicon import spoken
from arai_mcp.compiler.text.sentences import Sentence
from arai_mcp.compiler.text.tokens import Tokens, flattened, literals_in, mentions

_LONGEST_STYLE = 10
_LONGEST_ITEM = 2


@dataclass(slots=True, eq=False)
class Statement:
    """A sentence and the directives in it."""

    sentence: Sentence
    clauses: list[Clause]
    directives: list[Directive] = field(default_factory=list)


def read_statement(sentence: Sentence, lead: Lead | None, earlier: tuple[Tokens, ...]) -> Statement:
    clauses = list(joined_labels(split_clauses(sentence.tokens)))
    statement = Statement(sentence, clauses)
    lead = marked_lead(sentence.tokens, lead)
    if lead is not None:
        clauses[:] = [replace(each, setting=each.setting or _setting(lead)) for each in clauses]
    for index, clause in enumerate(clauses):
        opens = (index == 0 and not names_a_topic(clauses)) or (
            index == 1 and is_instance(clauses[0], clause)
        )
        for directive in list(_directives(clauses, index, lead if opens else None)):
            before = tuple(each.tokens for each in reversed(clauses[:index]))
            directive.earlier = (*before[:4], *earlier)
            _attach_neighbours(directive, statement, index)
            statement.directives.append(directive)
    _demote_label(statement)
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
        if previous and not found.span and is_verdict(found, previous):
            found.span = topic_of(previous) if is_last_word(clauses, index) else ()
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
    elif ban := contrast_ban(
        chosen, found, rejected, emphatic=_is_emphatic(clauses[index], rejected)
    ):
        yield ban


def _is_emphatic(clause: Clause, rejected: Tokens) -> bool:
    """ "Never" and a shouted "NOT" seldom open a mere description."""
    opener = clause.tokens[-len(rejected) - 1 : -len(rejected)]
    return any(token.cue == "never" or token.text == "NOT" for token in opener)


def _setting(lead: Lead) -> Tokens:
    return () if lead.cue else lead.setting


def _attach_neighbours(directive: Directive, statement: Statement, index: int) -> None:
    clauses = statement.clauses
    remark = clauses[index].aside and directive.layer == Layer.BARE_NO
    for following in clauses[index + 1 : index + 2]:
        announced = following.joint in (":", "—") and directive.layer != Layer.CONTRAST
        if announced and not remark and _is_list(following):
            directive.examples = following.tokens
        asking = [token for token in following.tokens if not token.has("filler", "agent")][:2]
        directive.waivable = any(token.cue == "ask" or token.word == "ask" for token in asking)
    for following in clauses[index + 1 : index + 4]:
        directive.permitted = directive.permitted or _permission(following.tokens)
    if (
        index == 1
        and clauses[1].joint == ":"
        and is_folder_label(clauses[0])
        and _has_object(directive)
    ):
        directive.setting += (*spoken("in"), *clauses[0].tokens)
    if directive.layer == Layer.BARE_NO and clauses[index].joint in (":", "—"):
        _inherit_place(directive, statement.directives)
    if directive.layer == Layer.IMPERATIVE and clauses[index].joint == ":":
        directive.layer = Layer.LABELLED
    verbless = directive.layer in (Layer.BARE_NO, Layer.CONTRAST) and not directive.emphatic
    if verbless and _describes(directive, statement, index):
        if directive.layer == Layer.BARE_NO and _states_a_style(clauses[:index]):
            directive.known_only = directive.plain = True
        else:
            directive.layer, directive.cue, directive.plain = Layer.FACT, cue_named("avoid"), True


def _states_a_style(clauses: Sequence[Clause]) -> bool:
    """The "Strict typing" of "Strict typing (no `any`)"."""
    tokens = [token for clause in clauses for token in clause.tokens]
    brief = len(tokens) <= _LONGEST_STYLE and not literals_in(tokens)
    return brief and not any(is_statement(clause.tokens) for clause in clauses)


def _is_list(clause: Clause) -> bool:
    tokens, colon = clause.tokens, clause.joint == ":"
    words = [token for token in tokens if token.kind == "word" and not token.roles]
    stated = mentions(tokens, "copula", "only") or is_command_form(tokens)
    items = list(items_of(tokens))
    enumerates = colon and len(items) > 1 and all(len(item) <= _LONGEST_ITEM for item in items)
    return (
        bool(tokens) and not stated and (enumerates or len(words) <= 2 * len(literals_in(tokens)))
    )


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


def _describes(directive: Directive, statement: Statement, index: int) -> bool:
    """ "No X" and "X, not Y" have no verb to show that they command, so their company decides."""
    clauses, clause = statement.clauses, statement.clauses[index]
    commands = [each for each in statement.directives if each.layer != Layer.FACT]
    remark = clause.aside and len(clauses) > 3
    if any(not each.plain or each.span[0].has("verb:use", "verb:run") for each in commands):
        return remark and directive.layer == Layer.BARE_NO
    if directive.layer == Layer.BARE_NO:
        named = literals_in(clauses[0].tokens[:2])
        annotates = index > 0 and any(token.text[0] != "#" for token in named)
        stated = clause.joint == "," and is_statement(clauses[index - 1].tokens)
        return (clause.aside or annotates or stated) and directive.span[0].word != "direct"
    chosen = index - (index > 0 and not {*directive.remedy} & {*clause.tokens})
    if clauses[chosen].aside or (commands and chosen > 1):
        return True
    return (
        clauses[chosen].joint != ":" and not all(map(is_label, clauses[:chosen])) and not commands
    )


def _inherit_place(directive: Directive, earlier: Sequence[Directive]) -> None:
    """In "Never write from a controller: no `save()`" the place holds for both."""
    for ban in [each for each in earlier if each.bans][-1:]:
        start = next(
            (i for i, t in enumerate(ban.span) if t.word in ("in", "from", "inside")), None
        )
        if (
            start is not None
            and ban.layer != Layer.BARE_NO
            and not mentions(directive.span, "place")
        ):
            directive.setting += ban.span[start:]


def _demote_label(statement: Statement) -> None:
    """In "No comments: do not restate the code" the label says more than the rule means."""
    if len(statement.directives) > 1 and _is_no_label(statement):
        label, rule = statement.directives[:2]
        spelled_out = (
            rule.bans and rule.layer != Layer.BARE_NO and not mentions(rule.span[1:2], "pronoun")
        )
        label.doubtful |= spelled_out and not literals_in(label.span)


def _is_no_label(statement: Statement) -> bool:
    labelled = [each.joint for each in statement.clauses[1:2]] in ([":"], ["—"])
    return labelled and statement.directives[0].layer == Layer.BARE_NO


def _has_object(directive: Directive) -> bool:
    protects = mentions(directive.span[:2], "protects") or mentions(directive.span, "pronoun")
    return directive.bans and len(directive.span) > 1 and not protects
