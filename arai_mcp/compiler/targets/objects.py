"""Finds the literals that a ban is about: its object, its instrument or its examples."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterator
from dataclasses import replace

from arai_mcp.compiler.grammar.directive import Layer
from arai_mcp.compiler.targets import indexes
from arai_mcp.compiler.targets.antecedents import earlier_literal
from arai_mcp.compiler.targets.commands import names_command
from arai_mcp.compiler.targets.declarations import declaration_findings
from arai_mcp.compiler.targets.families import family_findings
from arai_mcp.compiler.targets.findings import Finding, Target
from arai_mcp.compiler.targets.imports import layer_findings
from arai_mcp.compiler.targets.literals import is_code, is_path
from arai_mcp.compiler.targets.messages import subject_findings
from arai_mcp.compiler.targets.pairs import pair_findings
from arai_mcp.compiler.targets.placing import placed
from arai_mcp.compiler.targets.scope import Area
from arai_mcp.compiler.targets.senses import read_literal
from arai_mcp.compiler.targets.settings import suppression_findings, value_findings
from arai_mcp.compiler.targets.unquoted import (
    TRANSPARENT,
    narrows,
    unquoted_examples,
    unquoted_literal,
)
from arai_mcp.compiler.text.tokens import Token, Tokens, flattened, literals_in, mentions
from arai_mcp.model.conditions import Command, Content
from arai_mcp.vocabulary.concepts import names, place_data
from arai_mcp.vocabulary.libraries import libraries
from arai_mcp.vocabulary.tools import tools

_MOST_MODIFIERS = 3
_MOCKING = r"(?i)\b(?:mock|domock|patch|stub|spyon)\w*[(<]\s*['\x22]?(?:[\w.]+\.)?"


def object_findings(
    target: Target, explained: Collection[Token], *, settled: bool
) -> list[Finding]:
    """`settled` says that the object was understood without its examples."""
    predicate = target.predicate
    if predicate.does("delete") and not predicate.takes_literal:
        return [] if settled else list(_removal(target))
    if predicate.does("suppress") and (rules := list(suppression_findings(target))):
        return rules
    if predicate.does("filter") and (filters := list(_filters(target))):
        return filters
    if predicate.does("fake") and literals_in(predicate.object):
        return list(_mocking(target))
    if shaped := [*subject_findings(target), *value_findings(target)]:
        return shaped
    if not settled and (declared := list(declaration_findings(target))):
        return declared
    found = list(_direct(target, explained))
    if not found and not literals_in(predicate.object):
        found += _instruments(target)
        found += _pointed_at(target)
    # The examples of a kind of library may be ones that the vocabulary lacks.
    if not any(each.sure for each in found) or mentions(predicate.object[-1:], "package"):
        examples = _examples(target, settled=settled)
        found += [each for each in examples if not settled or each.action == "execute"]
    return found if found or settled else list(_mentioned(target, explained))


def _mentioned(target: Target, explained: Collection[Token]) -> Iterator[Finding]:
    """Code that a ban names in a way that was not understood is still worth a reminder."""
    predicate = target.predicate
    if predicate.does("omit", "edit", "convert") or target.directive.sample:
        return
    if any((verb.lemma or verb.word) in names().sparing_verbs for verb in predicate.verbs):
        return
    near = (*predicate.object, *(t for each in predicate.qualifiers[:1] for t in each.tokens))
    for token in literals_in(near):
        if token.kind == "code" and token not in explained and is_code(token.text):
            yield from read_literal(target, token, (token,), sure=False)


def _removal(target: Target) -> Iterator[Finding]:
    """ "Do not remove `App::setup()`": only its last name is sure to be in the file."""
    tokens = target.predicate.object
    code = [
        token.text for token in literals_in(tokens) if not is_path(token.text, expected=token.bare)
    ]
    kept = [re.split(r"::|\\|#|->", text.removesuffix("()"))[-1] for text in code]
    if (kept := [name for name in kept if len(name) > 2]) and _is_whole(tokens):
        yield from placed(target, Content(removed=tuple(kept)), kept[0], sure=True)


def _direct(target: Target, explained: Collection[Token]) -> Iterator[Finding]:
    predicate = target.predicate
    if not (predicate.takes_literal or predicate.does("unknown")):
        return
    shared = tuple(token for token in predicate.object[-1:] if token.has(*TRANSPARENT))
    for item in predicate.items:
        # In "`a` and `b` pairs" the last noun belongs to each literal.
        last = predicate.items[-1]
        trailing = last[1:] if item != last and item[-1].literal and last[0].literal else ()
        tokens = [token for token in literals_in(item) if token not in explained]
        if predicate.takes_literal and not tokens:
            if kinds := [*family_findings(target, item), *layer_findings(target, item)]:
                yield from kinds
                continue
            tokens = list(filter(None, [unquoted_literal(target, item, explained)]))
        compound = len(tokens) > 1 and not all(token.literal for token in item)
        for token in tokens[-1:] if compound else tokens:
            if paired := list(pair_findings(target, token, item)):
                yield from paired
                continue
            if narrower := _narrower_instrument(target, item):
                token, item = narrower, (narrower,)
            if (sure := _is_head(token, item + trailing, verbal=bool(predicate.verbs))) is not None:
                sure = sure and predicate.takes_literal and not compound
                sure = sure and not _shares_a_restriction(predicate.object, token)
                yield from read_literal(target, token, (*item, *shared), sure=sure)


def _shares_a_restriction(words: Tokens, token: Token) -> bool:
    """In "redundant `try`/`except`" the adjective holds for both."""
    at = words.index(token) if token in words else 0
    return at > 2 and words[at - 1].word == "/" and words[at - 3].has("restrictive")


def _is_head(token: Token, item: Tokens, *, verbal: bool) -> bool | None:
    """Whether the item means the literal itself. None if it is plainly about something else."""
    position = next(index for index, each in enumerate(item) if each.start == token.start)
    before = list(filter(narrows, item[:position]))
    after = [each for each in item[position + 1 :] if each.end > token.end + 1 and narrows(each)]
    if not (token.text.isalpha() and token.text.islower()):
        after = [each for each in after if not _tells_its_kind(each.word)]
    governed = any(
        each.form == "gerund" and not each.has("verb:use", "verb:run", "verb:add")
        for each in before[-1:]
    )
    if governed or max(len(before), len(after)) > _MOST_MODIFIERS:
        return None
    # In the languages that are glossed, what is left over is mostly a verb or an ending.
    after = [each for each in after if each.word.isascii()]
    if not verbal and any(not each.word.isascii() for each in before):
        return False
    # "`Enum` functions" may be some of them, but "`#ifdef` guards" only says what it is.
    labelled = len(after) < 3 and not token.text.isalnum() and not mentions(after, "restrictive")
    after = (
        []
        if labelled and after and item[-1].word.endswith("s") and not is_path(token.text)
        else after
    )
    return not after and not mentions(before, "restrictive")


def _tells_its_kind(word: str) -> bool:
    return word in names().kind_nouns or word in names().packages or word in libraries()


def _instruments(target: Target) -> Iterator[Finding]:
    """ "Do not wait with `sleep()`". In "tests that use `sleep()`" the object says where."""
    predicate, scope = target.predicate, target.scope
    relates = predicate.does("relate") and (
        predicate.object or predicate.verbs[0].lemma != "compare"
    )
    if relates or predicate.does("edit", "omit") or (predicate.object and not predicate.verbs):
        return
    noun = (predicate.object or predicate.verbs)[-1:]
    kinds = [hit.values[0] for hit in indexes.file_kinds().find(noun)]
    kinds = [
        kind for kind in kinds if predicate.takes_literal or kind is place_data().files["tests"]
    ]
    areas = scope.areas + [Area(kinds=[kind]) for kind in kinds if kind.globs]
    within = replace(target, scope=replace(scope, areas=areas, purposes=[]))
    for token in scope.instruments:
        general = token.text in names().everyday_programs or bool(tools().subcommands(token.text))
        general |= token.text in target.context.programs
        sure = token.kind == "code" and (not general or predicate.does("read", "install"))
        sure = sure and not (predicate.does("unknown") and len(predicate.object) > _MOST_MODIFIERS)
        if sure or token.text not in target.context.programs:
            yield from read_literal(within, token, (token,), sure=sure)


def _pointed_at(target: Target) -> Iterator[Finding]:
    if target.predicate.takes_literal and (earlier := earlier_literal(target)):
        yield from read_literal(target, earlier[0], earlier[:1], sure=earlier[1])


def _examples(target: Target, *, settled: bool) -> Iterator[Finding]:
    predicate = target.predicate
    takes = predicate.takes_literal and not predicate.does("stage")
    if not (takes or (predicate.does("other", "unknown") and not settled)):
        return
    free = replace(target, scope=replace(target.scope, instruments=[], purposes=[]))
    sure = takes and not mentions(predicate.object, "restrictive")
    # In "hide it through a fallback like `x`" the examples are of the means.
    means = [each.role for each in predicate.qualifiers][-2:] == ["means", "example"]
    if means and not predicate.qualified("condition"):
        free, sure = replace(free, scope=replace(free.scope, doubts=0)), True
    for token in target.scope.examples:
        yield from read_literal(free, token, (token,), sure=sure)
    contrasted = target.directive.layer == Layer.CONTRAST
    asides = [each for each in predicate.asides if not contrasted or mentions(each, "example")]
    listed = [each.tokens for each in predicate.qualified("example")]
    for tokens in (*listed, *asides, target.directive.examples):
        for token in unquoted_examples(free, tokens):
            yield from read_literal(free, token, (token,), sure=sure)
    for tokens in (*asides, target.directive.examples):
        if all(
            t.kind != "word" or t.has("example", "or", "and", "filler", *TRANSPARENT)
            for t in tokens
        ):
            # After "do not hardcode colours", a bare parenthesis may as well hold the remedy.
            marked = (
                mentions(tokens, "example") or predicate.does("use") or not predicate.does("add")
            )
            for token in literals_in(flattened(tokens)):
                plain = _is_ordinary_word(token) and any(map(narrows, predicate.object))
                remark = token.text.startswith(("// ", "# ")) and mentions(
                    target.directive.span, "comment"
                )
                certain = remark or (sure and marked and not plain)
                yield from read_literal(free, token, (token,), sure=certain)


def _is_ordinary_word(token: Token) -> bool:
    return token.text.isalpha() and token.text.islower() and not tools().known(token.text)


def _mocking(target: Target) -> Iterator[Finding]:
    for token in literals_in(target.predicate.object):
        if re.fullmatch(r"[\w@./:-]{2,80}", token.text):
            pattern = rf"{_MOCKING}{token.text.replace('.', '[.]')}\b"
            yield from placed(
                target, Content(languages=("code",), pattern=pattern), token.text, sure=True
            )


def _is_whole(tokens: Tokens) -> bool:
    return not narrows(tokens[-1]) and not mentions(tokens, "restrictive")


def _narrower_instrument(target: Target, item: Tokens) -> Token | None:
    """ "`subprocess` with `shell=True`" bans only the argument."""
    last = item == target.predicate.items[-1]
    arguments = [
        each for each in target.scope.instruments if re.fullmatch(r"\w+ ?[=:].+", each.text)
    ]
    return arguments[0] if last and arguments and not names_command(target, item[-1]) else None


def _filters(target: Target) -> Iterator[Finding]:
    """ "Never pipe the tests through `tail`". Which command feeds it is left open."""
    words = [
        token for each in target.predicate.qualified("place", "means") for token in each.tokens
    ]
    programs = [
        name for each in words if (name := each.word or each.text) in names().plain_programs
    ]
    if programs := [name for name in programs if name not in ("bash", "sh")]:
        whole = not any(map(narrows, target.predicate.object)) and not literals_in(
            target.predicate.object
        )
        yield Finding(
            Command(programs=tuple(programs), traits=("filter",)), whole, "execute", programs[0]
        )
