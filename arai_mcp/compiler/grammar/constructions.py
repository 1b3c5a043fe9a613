"""Reads one clause by the construction that it has."""

from __future__ import annotations

from itertools import dropwhile

from arai_mcp.compiler.grammar.clauses import (
    Clause,
    is_command_form,
    is_statement,
    opening,
    with_verb,
)
from arai_mcp.compiler.grammar.consent import asking_first, names_the_act
from arai_mcp.compiler.grammar.directive import Directive, Layer, Lead, cue_named
from arai_mcp.compiler.text.lexicon import spoken
from arai_mcp.compiler.text.tokens import Token, Tokens, literals_in, mentions
from arai_mcp.vocabulary.wording import Cue

_LONGEST_SUBJECT = 14


def read_clause(clause: Clause) -> Directive | None:
    tokens = clause.tokens[opening(clause.tokens) :]
    found = asking_first(tokens, clause.setting)
    if found is None:
        position = next((index for index, token in enumerate(tokens) if token.cue), None)
        found = _uncued(tokens) if position is None else _cued(tokens, position)
    if found is None:
        return None
    found.clause = clause.tokens
    if (
        tokens
        and tokens[0].cue == "cannot"
        and clause.joint
        and not mentions(clause.tokens, "agent")
    ):
        return None
    if found.cue.stance != "ask" or not names_the_act(clause.setting):
        found.setting = clause.setting
    if found.bans and _is_temptation(clause.setting, found.span):
        found.setting = ()
    if clause.setting and found.layer == Layer.IMPERATIVE:
        found.layer = Layer.CONDITIONAL
    return found


def complete(lead: Lead, clause: Clause) -> Directive | None:
    """Read a list item as the rest of the sentence that its lead-in began."""
    tokens = _item(lead, clause.tokens[opening(clause.tokens) :])
    if (
        lead.cue is None
        or not tokens
        or tokens[0].cue
        or any(_is_own_cue(token, lead.cue) for token in tokens)
    ):
        return None
    if (lead.literals_only and not tokens[0].literal) or is_statement(tokens):
        return None
    if lead.gerunds_only and tokens[0].form != "gerund":
        return None
    if lead.bans and not lead.verbs and lead.cue.predicate != "prefers" and not lead.cue.trails:
        tokens = with_verb(tokens) if len(tokens) > 3 and not tokens[0].has("glossed") else tokens
    first = tokens[0]
    verbal = first.form in ("base", "gerund") or (first.has("manual") and len(tokens) > 1)
    commands = first.form == "base" and not first.has("nounlike")
    if commands and lead.verbs and lead.bans:  # the way round, among the things that are banned
        return None
    own_verb = verbal and not (lead.verbs and first.has("nounlike"))
    found = Directive(
        cue=lead.cue, layer=Layer.SECTION, span=tokens if own_verb else lead.verbs + tokens
    )
    found.clause, found.setting, found.lead_in = tokens, lead.setting + clause.setting, lead.text
    found.remedy, found.remedy_words = lead.remedy, lead.remedy_words
    found.subject = lead.subject
    found.sample = lead.example and not own_verb
    found.plain = lead.cue == cue_named("imperative")
    return found


def _item(lead: Lead, tokens: Tokens) -> Tokens:
    """The words of a list item that name what its lead-in speaks of."""
    if lead.literals_only:
        tokens = tuple(dropwhile(lambda each: each.has("continuation", "determiner"), tokens))
    if mentions(lead.verbs, "protects") and literals_in(tokens[:1]) and is_statement(tokens):
        denies = any(each.cue or each.has("permitted") for each in tokens)
        return tokens if denies else tokens[:1]  # "`api.ts` is written by the generator"
    return tokens


def _is_own_cue(token: Token, inherited: Cue) -> bool:
    if token.word == "instead":
        return inherited.stance != "demand"
    return bool(token.cue) and not cue_named(token.cue).trails


def _is_temptation(setting: Tokens, span: Tokens) -> bool:
    """ "If a hook fails, never use `--no-verify`" names the only time that anyone would."""
    evades = mentions(span[:1], "verb:suppress", "verb:omit", "evasion") or any(
        token.text.startswith(("--no-", "--skip-")) for token in literals_in(span)
    )
    occasion = mentions(setting, "failure") or mentions(setting[1:3], "verb:stage")
    return evades and occasion and mentions(setting[:1], "condition")


def _cued(tokens: Tokens, position: int) -> Directive | None:
    token, cue = tokens[position], cue_named(tokens[position].cue)
    head = tuple(each for each in tokens[:position] if not each.has("filler", "agent"))
    rest = tokens[position + 1 :]
    if token.cue == "ask" and not rest:
        return Directive(cue=cue, layer=Layer.IMPERATIVE, span=())
    if cue.guards:
        files = tuple(
            each for each in (*head, *rest) if each.word not in ("keep", "leave", "treat")
        )
        return Directive(cue=cue, layer=Layer.IMPERATIVE, span=spoken("edit") + files)
    if cue.alone and len(tokens) > 1 and not (head and head[0].has("manual") and not rest):
        return _uncued(tokens)
    if cue.trails:
        return _trailing(cue, head, rest) or _uncued(tokens)
    if token.cue == "no":
        return _uncued(tokens) if head else _bare_no(cue, rest)
    if passive := _passive(cue, head, rest):
        return passive
    if _describes(cue, head, () if token.has("label") else rest):
        return _uncued(tokens) if is_command_form(tokens) else _habit(cue, head, rest)
    if not (cue.nominal or token.has("glossed", "label") or token.cue == "avoid"):
        rest = with_verb(rest)
    subject = () if cue.subject == "author" else head
    return Directive(cue=cue, layer=Layer.IMPERATIVE, span=rest, subject=subject)


def _habit(cue: Cue, head: Tokens, rest: Tokens) -> Directive | None:
    """ "Handlers never import `db`" may be a rule or a description."""
    short = 0 < len(head) <= 3 and not mentions(head, "copula", "pronoun", "condition")
    if cue.stance != "ban" or not short or not rest or not rest[0].has("verb:use", "verb:import"):
        return None
    if rest[0].form != "base" or cue.predicate == "forbids":
        return None
    return Directive(cue=cue, layer=Layer.IMPERATIVE, span=rest, subject=head, doubtful=True)


def _describes(cue: Cue, head: Tokens, rest: Tokens) -> bool:
    if cue.subject == "any":
        return len(head) > _LONGEST_SUBJECT or (
            mentions(head, "condition") and head[0].has("condition")
        )
    if head:
        return not all(token.has("author", "alarm", "manual") for token in head)
    first = next((token for token in rest if not token.has("filler")), None)
    inflected = first is not None and first.form == "third" and not first.has("glossed")
    return inflected and not cue.nominal and cue.firm


def _trailing(cue: Cue, head: Tokens, rest: Tokens) -> Directive | None:
    """ "Editing `dist/` is forbidden", and the label in "Forbidden commands: …"."""
    if len(head) > 3 * _LONGEST_SUBJECT or (
        is_command_form(head) and head[0].word in ("use", "run")
    ):
        return None
    if cue.stance == "demand" and not head and not mentions(rest, "before"):
        return None
    layer = Layer.PASSIVE if head else Layer.LABELLED
    named = head[:-1] if mentions(head[-1:], "copula") else head
    return Directive(cue=cue, layer=layer, span=named + rest)


def _bare_no(cue: Cue, rest: Tokens) -> Directive | None:
    """ "No `eval`" is a ban, and "No `Makefile` exists" is not."""
    end = next((i for i, token in enumerate(rest) if token.has("exception", "condition")), None)
    main = rest[:end]
    if not rest or rest[0].word in ("longer", "one", "matter", ","):
        return None
    stated = mentions(main, "copula") and not mentions(main, "permitted")
    if stated or mentions(main, "stative") or any(token.cue for token in main):
        return None
    span = tuple(
        token for token in rest if token not in main or not token.has("copula", "permitted")
    )
    return Directive(cue=cue, layer=Layer.BARE_NO, span=span)


def _passive(cue: Cue, head: Tokens, rest: Tokens) -> Directive | None:
    """ "`dist/` must not be modified" is read as "must not modify `dist/`"."""
    words = [token for token in rest if not token.has("filler")]
    stated = bool(head) and head[-1].has("copula")
    modal = bool(words) and words[0].word in ("be", "get")
    words = words[1:] if modal else words
    verbs = [token for token in words[:2] if token.lemma][:1]
    if modal and not verbs:
        return Directive(
            cue=cue, layer=Layer.PASSIVE, span=rest, subject=head, opaque=cue.stance != "demand"
        )
    if not verbs or not (modal or stated or (not head and verbs[0].form == "participle")):
        return None
    if verbs[0].form not in ("participle", "base") or (stated and cue.stance == "demand"):
        return None
    end = words.index(verbs[0]) + 1
    while end + 1 < len(words) and words[end + 1].lemma and _separates(words[end]):
        end += 2
    subject = tuple(token for token in head if not token.has("copula"))
    span = (*words[:end], *subject, *words[end:])
    doubtful = not modal and not mentions(words, "manual")
    return Directive(cue=cue, layer=Layer.PASSIVE, span=span, doubtful=doubtful)


def _separates(token: Token) -> bool:
    return token.word in (",", "/") or token.has("or", "and")


def _uncued(tokens: Tokens) -> Directive | None:
    start = next((i for i, token in enumerate(tokens) if not token.has("author")), 0)
    chosen = (
        bool(tokens) and tokens[start].lemma == "use" and (start > 0 or tokens[0].form == "third")
    )
    if not (chosen or is_command_form(tokens)):
        return None
    span = tokens[start:]
    for index, token in enumerate(span[2:-1], 2):
        if token.has("only") and span[index + 1].word in ("in", "inside", "within"):
            confined = span[:index] + spoken("outside") + span[index + 2 :]
            return Directive(
                cue=cue_named("do-not"), layer=Layer.CONTRAST, span=confined, plain=True
            )
    if rare := _seldom_used(span):
        return Directive(cue=cue_named("avoid"), layer=Layer.CONDITIONAL, span=rare, plain=True)
    if mentions(span[:4], "only") or span[-1].has("only"):
        return Directive(cue=cue_named("always"), layer=Layer.IMPERATIVE, span=span, plain=True)
    layer = Layer.FACT if chosen else Layer.IMPERATIVE
    return Directive(cue=cue_named("imperative"), layer=layer, span=span, plain=True)


def _seldom_used(span: Tokens) -> Tokens:
    """ "Use `x` only when …" makes it the exception."""
    words = tuple(token for token in span if not token.has("only"))
    if len(words) < 4 or len(words) == len(span) or not mentions(span[:3], "only"):
        return ()
    rare = words[0].has("verb:use") and words[1].literal and words[2].word in ("when", "if")
    return words[:2] if rare else ()
