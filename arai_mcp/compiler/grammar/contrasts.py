"""Reads a ban and its remedy from one breath: "X, not Y", "X instead of Y", "prefer X over Y"."""

from __future__ import annotations

import re
from dataclasses import replace
from itertools import takewhile

from arai_mcp.compiler.grammar.clauses import Clause, is_command_form, opening, with_verb
from arai_mcp.compiler.grammar.directive import Directive, Layer, cue_named
from arai_mcp.compiler.text.lexicon import spoken
from arai_mcp.compiler.text.tokens import Token, Tokens, literals_in, mentions
from arai_mcp.vocabulary.tools import tools

_OPENERS = frozenset({"contrast", "over", "not"})
_LONGEST_FRAGMENT = 6
_LONGEST_CHOICE = 10
_FILE_NAME = re.compile(r"\S*(?:/\S*|\.(?:json|ya?ml|toml|md|[jt]sx?|py|xml))")
_BELONGING = ("belong", "go in", "go into", "go under", "live")


def split_contrast(clause: Clause, previous: Clause | None) -> tuple[Clause, Tokens]:
    """The clause without what it rejects, and the rejected words."""
    tokens = clause.tokens
    if clause.setting and clause.setting[0].has("contrast"):
        return replace(clause, setting=()), clause.setting[1:]
    for index, token in enumerate(tokens):
        possible = token.word in ("to", "never") or not token.roles.isdisjoint(_OPENERS)
        if possible and _opens_contrast(tokens, index, clause.joint if previous else None):
            kept = (
                tokens[: index - 1] if index and tokens[index - 1].word == "," else tokens[:index]
            )
            return replace(clause, tokens=kept), tokens[index + 1 :]
        if token.cue and cue_named(token.cue).stance == "ban":
            break
    return clause, ()


def _opens_contrast(tokens: Tokens, index: int, joint: str | None) -> bool:
    token, before, after = tokens[index], tokens[:index], tokens[index + 1 :]
    if not after:
        return False
    if token.has("contrast"):
        return True
    if token.word == "to" and before and before[-1].literal and after[0].literal:
        return any(each.cue == "prefer" for each in before[-3:])
    if token.has("over"):
        chooses = any(each.cue == "prefer" or each.lemma in ("use", "choose") for each in before)
        return chooses or (len(before) == 1 and before[0].literal and after[0].literal)
    if (token.has("not") and after[0].form == "participle") or after[0].word in (
        "set",
        "yet",
        "just",
        "only",
    ):
        return False
    if token.has("not"):
        before = before[:-1] if len(before) > 1 and before[-1].has("filler") else before
        return (
            not before[-1].has("copula", "condition") and not before[-1].lemma
            if before
            else bool(joint)
        )
    verbs = [each for each in after[:2] if each.lemma and not each.has("nounlike")]
    verbless = not verbs or after[0].has("determiner")
    verbless = verbless and not (after[0].form == "base" and literals_in(after[1:2]))
    named = after[0].kind != "word" or after[0].has("determiner", "place", "means", "generic")
    if token.cue == "never" and verbless and (named or len(after) < _LONGEST_FRAGMENT):
        chosen = after[0].literal and any(each.lemma == "use" for each in before[:2])
        return (before[-1].literal or chosen) if before else joint in (",", "(", "—", ";")
    return False


def contrast_ban(
    chosen: Clause, directive: Directive | None, rejected: Tokens, *, emphatic: bool
) -> Directive | None:
    """The ban on the rejected side. It borrows its verb, and its force, from the chosen side."""
    tokens = chosen.tokens[opening(chosen.tokens) :]
    ban = Directive(cue=cue_named("contrast"), layer=Layer.CONTRAST, span=rejected)
    ban.remedy, ban.setting, ban.clause = tokens, chosen.setting, (*tokens, *rejected)
    # "Using `a` instead of `b`" names a mistake as often as a rule.
    mistake = directive is None and any(token.form == "gerund" for token in tokens[:1])
    stated = any(token.form == "third" or token.has("copula") for token in tokens[1:2])
    if (mistake and not stated) or mentions(chosen.tokens[:1], "example"):
        return None
    if directive is not None:
        verbs = _after_a_demand(ban, directive, aside=chosen.aside)
    elif (belongs := _belonging(tokens, rejected)) and rejected[0].has("place"):
        # "Tests go in `a/`, not in `b/`"
        ban.span = (*spoken("put"), *tokens[: tokens.index(belongs[0])], *rejected)
        return ban
    else:
        verbs = _after_a_statement(ban, chosen, emphatic=emphatic)
    ban.span = _with_verbs(verbs, rejected)
    if rejected[0].has("place") and (code := literals_in(takewhile(_precedes_place, tokens))):
        ban.span = (*verbs, *_as_list(code), *rejected)
        if ban.layer == Layer.FACT and mentions(tokens, "only"):
            ban.cue, ban.layer, ban.plain = cue_named("contrast"), Layer.CONTRAST, False
    elif directive and rejected[0].has("place") and mentions(verbs, "verb:create"):
        moved = takewhile(_precedes_place, directive.span[1:])
        ban.span = (*verbs, *moved, *rejected)
    return ban


def _after_a_demand(ban: Directive, demand: Directive, *, aside: bool) -> Tokens:
    """Gives the ban the demand's force and scope, and returns the verb that they share."""
    rejected = ban.span
    if not demand.cue.firm and not demand.plain:
        ban.cue = cue_named("avoid")
    ban.setting += _shared_scope(demand.span, rejected)
    ban.layer = Layer.FACT if demand.layer == Layer.FACT else ban.layer
    ban.subject, ban.lead_in = demand.subject, demand.lead_in
    chooses = rejected[0].has("place") or mentions(demand.span[:2], "verb:use", "verb:run")
    remark = aside and rejected[0].form == "gerund"
    ban.doubtful = demand.plain and not literals_in(rejected) and (remark or not chooses)
    return () if _is_command(rejected[0]) else _borrowed_verb(demand.span)


def _after_a_statement(ban: Directive, chosen: Clause, *, emphatic: bool) -> Tokens:
    """With no demand before it, the ban is as sure as the statement is plainly a choice."""
    tokens, first = ban.remedy, ban.span[0]
    if _is_fragment(tokens):
        locates = chosen.joint == ":" and _is_file_name(first)
        ban.doubtful = locates or mentions(tokens[1:2], "place", "means")
    elif verbs := _belonging(tokens, ban.span):
        ban.doubtful = not _is_file_name(first)
        return verbs
    elif emphatic:
        ban.emphatic, ban.plain = True, True
        chooses = mentions(tokens, "means", "verb:use", "choice") and len(tokens) <= _LONGEST_CHOICE
        ban.doubtful = chosen.aside or not chooses
    else:
        ban.cue, ban.layer, ban.plain = cue_named("avoid"), Layer.FACT, True
    return ()


def _belonging(tokens: Tokens, rejected: Tokens) -> Tokens:
    if rejected[0].word == "by" or _is_fragment(tokens):
        return ()
    return tuple(token for token in tokens[:6] if token.lemma in _BELONGING)[:1]


def _with_verbs(verbs: Tokens, rejected: Tokens) -> Tokens:
    first = rejected[0]
    if first.has("means") and literals_in(rejected[1:2]):
        return spoken("use") + rejected[1:]  # "with `a`, not with `b`"
    if first.word.endswith("ing") and not first.lemma and len(rejected) > 1:
        return with_verb(rejected)
    own = first.form in ("gerund", "base") and not first.has("nounlike")
    return rejected if own else verbs + rejected


def _borrowed_verb(span: Tokens) -> Tokens:
    words = [token for token in span if not token.has("only", "filler", "copula")]
    if not words or not words[0].lemma:
        return ()
    # "Edit `a`, not `b`" keeps its verb. After "use" or "run", the literal speaks for itself.
    return () if words[0].has("verb:run") else (words[0],)


def _shared_scope(chosen: Tokens, rejected: Tokens) -> Tokens:
    """In "Use X in tests, not Y" the place holds for both sides."""
    placed = rejected[0].has("place") or any(t.word in ("in", "under") for t in rejected)
    if placed or tools().rivals(rejected[0].word or rejected[0].text):
        return ()
    start = next((i for i, token in enumerate(chosen) if _opens_scope(token)), len(chosen))
    scope = chosen[start:]
    return () if literals_in(scope) and not scope[0].has("place") else scope


def _opens_scope(token: Token) -> bool:
    return token.word in ("in", "inside", "within", "for", "when", "if") or token.has("hedge")


def _is_fragment(tokens: Tokens) -> bool:
    """A bare choice, such as "`pnpm`" in "`pnpm`, not `npm`", and not a statement."""
    if not tokens or is_command_form(tokens) or mentions(tokens, "copula", "finite"):
        return False
    words = [token for token in tokens if token.kind == "word"]
    stated = any(
        token.form in ("third", "participle") or token.word.endswith("ed") for token in words
    )
    return not stated and len(words) <= (
        _LONGEST_FRAGMENT if tokens[0].literal or mentions(tokens, "only") else 3
    )


def _is_command(token: Token) -> bool:
    program, _, arguments = token.text.partition(" ")
    return token.kind == "code" and bool(arguments) and tools().known(program)


def _is_file_name(token: Token) -> bool:
    return token.literal and _FILE_NAME.fullmatch(token.text) is not None


def _as_list(literals: Tokens) -> Tokens:
    return tuple(token for each in literals for token in (*spoken("or"), each))[1:]


def _precedes_place(token: Token) -> bool:
    return not token.has("place")
