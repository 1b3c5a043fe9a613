"""Restates a ban on files so that the files are its object and its verb says what is done."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace
from itertools import takewhile

from arai_mcp.compiler.grammar.directive import Layer
from arai_mcp.compiler.grammar.predicates import Qualifier
from arai_mcp.compiler.targets import indexes
from arai_mcp.compiler.targets.findings import Target
from arai_mcp.compiler.targets.literals import is_path
from arai_mcp.compiler.targets.places import are_corners, is_folder, is_idle
from arai_mcp.compiler.targets.qualifiers import read_permission, read_scope
from arai_mcp.compiler.text.lexicon import spoken
from arai_mcp.compiler.text.tokens import Tokens, literals_in, mentions
from arai_mcp.vocabulary.concepts.scoping import scope_words

_RELATIVE = ("that", "who", "whose", "of")


def restated(target: Target) -> Target:
    for step in (
        _without_run_on,
        _participle_as_verb,
        _kind_of_remedy,
        _other_folder,
        _changes_as_edits,
        _adding_as_staging,
        _without_owner,
    ):
        target = step(target)
    return target


def for_item(target: Target, item: Tokens) -> Target:
    """In "`a.key` or any file that holds a secret" the description is of the last item alone."""
    predicate = target.predicate
    last = predicate.items[-1] if predicate.items else ()
    if item == last or not predicate.qualifiers or literals_in(last):
        return target
    open_ended = any(token.word in ("any", "anything", "everything", "other") for token in last)
    before_last = predicate.object[predicate.object.index(last[0]) - 1]
    open_ended |= "other" in before_last.word
    own = [
        each
        for each in predicate.qualifiers
        if each.tokens
        and each.tokens[0].start > last[0].start
        and (_describes(each) or (open_ended and each.role == "place"))
    ]
    if not own or not (open_ended or literals_in(item)):
        return target
    return with_qualifiers(target, (each for each in predicate.qualifiers if each not in own))


def with_qualifiers(target: Target, qualifiers: Iterable[Qualifier]) -> Target:
    predicate = replace(target.predicate, qualifiers=tuple(qualifiers))
    scope = read_scope(predicate.qualifiers)
    read_permission(scope, target.directive.permitted)
    return replace(target, predicate=predicate, scope=scope)


def _describes(qualifier: Qualifier) -> bool:
    return qualifier.role == "means" or qualifier.opener in _RELATIVE


def _without_run_on(target: Target) -> Target:
    """ "Never edit `Cargo.toml` use cargo add" has lost a comma."""
    words = target.predicate.object
    for index, token in enumerate(words[1:], 1):
        if token.word in ("use", "run") and words[index - 1].literal:
            return replace(target, predicate=replace(target.predicate, object=words[:index]))
    return target


def _participle_as_verb(target: Target) -> Target:
    """ "No `*.log` files committed"."""
    predicate = target.predicate
    last = predicate.object[-1:]
    if predicate.verbs or not last or last[0].form != "participle":
        return target
    if not mentions(last, "verb:stage", "verb:edit", "verb:delete"):
        return target
    return replace(target, predicate=replace(predicate, verbs=last, object=predicate.object[:-1]))


def _kind_of_remedy(target: Target) -> Target:
    """In "tests go in `tests/`, not in `src/`" the ban is on putting tests there."""
    predicate, remedy = target.predicate, target.directive.remedy
    if target.directive.layer != Layer.CONTRAST or not any(a.globs for a in target.scope.areas):
        return target
    if not any(token.has("verb:create") for token in remedy) or predicate.does("edit"):
        return target
    if not all(t in remedy or t.word in scope_words().beside for t in predicate.object):
        return target
    lead = [t for t in takewhile(lambda t: not t.literal, remedy) if not t.has("verb:create")]
    for hit in indexes.file_kinds().find(lead):
        predicate = replace(predicate, verbs=spoken("put"), object=hit.tokens)
        return replace(target, predicate=predicate)
    return target


def _other_folder(target: Target) -> Target:
    """In "modules live in `modules/`, not in `app/Services/`" nothing new goes in the second."""
    predicate, remedy = target.predicate, literals_in(target.directive.remedy)
    globs = [glob for area in target.scope.areas for glob in area.globs]
    if target.directive.layer != Layer.CONTRAST or not are_corners(globs):
        return target
    homes = [token for token in remedy if is_path(token.text) and is_folder(token.text)]
    borrowed = all(token in target.directive.remedy for token in predicate.object)
    if not (homes and borrowed) or (predicate.verbs and not predicate.does("create")):
        return target
    if any(token not in homes for token in literals_in(predicate.object)):
        return target
    if any(indexes.file_kinds().find([token for token in predicate.object if not token.literal])):
        return target
    return replace(
        target, predicate=replace(predicate, verbs=spoken("put"), object=spoken("files"))
    )


def _changes_as_edits(target: Target) -> Target:
    """ "Commit changes to `a`" is "commit `a`", and "no changes to `a`" is "do not edit `a`"."""
    predicate = target.predicate
    words, first = predicate.object, predicate.qualifiers[:1]
    if not (words and words[-1].word in scope_words().changes and first):
        return target
    if first[0].opener not in ("to", "of", "on") or mentions(words, "restrictive"):
        return target
    if not any(is_path(t.text) if t.literal else t.has("file") for t in first[0].tokens):
        return target
    keeps = predicate.does("stage", "read", "delete", "edit")
    if not keeps and predicate.does("other", "run"):
        return target
    verbs = predicate.verbs if keeps else spoken("edit")
    predicate = replace(predicate, verbs=verbs, object=first[0].tokens)
    return with_qualifiers(replace(target, predicate=predicate), predicate.qualifiers[1:])


def _adding_as_staging(target: Target) -> Target:
    """ "Add `.env` to git" and "include `.env` in a commit"."""
    predicate = target.predicate
    places = [each for each in predicate.qualified("place") if _is_history(each.tokens)]
    if not (places and predicate.does("add", "create")):
        return target
    predicate = replace(predicate, verbs=spoken("stage"))
    others = (each for each in predicate.qualifiers if each not in places)
    return with_qualifiers(replace(target, predicate=predicate), others)


def _is_history(tokens: Tokens) -> bool:
    named = [t for t in tokens if t.word.rpartition(" ")[2] in scope_words().history]
    return bool(named) and all(token in named or is_idle(token) for token in tokens)


def _without_owner(target: Target) -> Target:
    """In "the copy of zlib in `deps/zlib`" the place already says which copy."""
    qualifiers = target.predicate.qualifiers
    owned = [each.opener for each in qualifiers[:1]] == ["of"] and not literals_in(
        qualifiers[0].tokens
    )
    placed = any(area.globs for area in target.scope.areas)
    return with_qualifiers(target, qualifiers[1:]) if owned and placed else target
