"""Finds what "it", "these files" or a missing object points back to."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import takewhile

from arai_mcp.compiler.grammar.directive import Directive, Layer
from arai_mcp.compiler.grammar.predicates import Predicate, Qualifier, separates
from arai_mcp.compiler.targets.findings import Target
from arai_mcp.compiler.targets.literals import is_path
from arai_mcp.compiler.targets.places import named_folders
from arai_mcp.compiler.text.tokens import Token, Tokens, flattened, literals_in, mentions

_LONGEST_TOPIC = 4


def earlier_paths(target: Target) -> tuple[list[Token], Tokens]:
    """The paths of "Do not edit them", and the clause that named them."""
    predicate = target.predicate
    words = [token for token in predicate.object if token.kind != "mark"]
    if words:
        points = (words[0].has("pronoun") or _is_definite(words)) and not literals_in(words)
    else:
        points = mentions(predicate.verbs, "protects", "manual") and not predicate.does("stage")
        removes = all(verb.lemma == "remove" for verb in predicate.verbs)  # a field, as often
        points = points and not (removes or predicate.qualified("condition"))
    placed = any(area.globs for area in target.scope.areas)
    if points and predicate.verbs and not (placed or predicate.does("use")):
        for clause in target.directive.earlier:
            if paths := _subject_paths(_last_statement(clause)):
                return paths, clause
    return [], ()


def _is_definite(words: Sequence[Token]) -> bool:
    """ "The file" and "the generated folder" were named before."""
    described = all(token.has("generated") for token in words[1:-1])
    return (
        words[0].word == "the" and described and words[-1].word in ("file", "folder", "directory")
    )


def _last_statement(tokens: Tokens) -> Tokens:
    """Of "`src/` is the source and `dist/` is output", the part about `dist/`."""
    verbs = [index for index, token in enumerate(tokens) if token.has("copula")]
    if len(verbs) > 1 and tokens[verbs[-1] - 1].literal and separates(tokens[verbs[-1] - 2]):
        return tokens[verbs[-1] - 1 :]
    return tokens


def _subject_paths(tokens: Tokens) -> list[Token]:
    """The paths that a clause is about, and not the source or the tool that makes them."""
    if (
        len(tokens) > 2
        and tokens[1].word == "—"
        and re.fullmatch(r"[a-z][\w-]+", tokens[0].text)
        and not tokens[0].roles
    ):
        return [tokens[0]]  # an entry in a list of folders
    made = next((index + 1 for index, token in enumerate(tokens) if token.has("yields")), 0)
    subject = list(takewhile(lambda token: not token.has("origin"), tokens[made:]))
    for candidates in (subject, flattened(subject)):
        if paths := [token for token in literals_in(candidates) if _is_file(token.text)]:
            return paths
    return named_folders(subject)


def _is_file(text: str) -> bool:
    return is_path(text, expected=text.startswith(".") and text.islower())


def earlier_literal(target: Target) -> tuple[Token, bool] | None:
    """The literal of "Never run it", and whether nothing else could be meant."""
    if not _points_back(target):
        return None
    for clause in target.directive.earlier[:2]:
        if named := literals_in(clause):
            alone = len(named) == 1 or all(token.kind != "word" for token in clause)
            return named[0], alone and clause.index(named[0]) < 3
    return None


def _points_back(target: Target) -> bool:
    predicate, directive = target.predicate, target.directive
    if words := [token for token in predicate.object if token.kind != "mark"]:
        return words[0].has("pronoun") and all(token.has("pronoun", "generic") for token in words)
    if predicate.qualified("place", "means") or directive.examples or predicate.does("stage"):
        return False
    return bool(predicate.verbs)


def earlier_topics(target: Target) -> Iterator[Tokens]:
    """The plain nouns that "them" or a missing object may mean: a label, a subject or a title."""
    predicate = target.predicate
    words = [token for token in predicate.object if token.kind != "mark"]
    if not predicate.verbs or target.directive.examples or predicate.qualified("place"):
        return
    if target.directive.layer == Layer.CONTRAST:  # its "them" is the chosen side's object
        return
    if len(words) > 1 or (words and not words[0].has("pronoun")):
        return
    if not words and (predicate.qualifiers and not mentions(predicate.verbs, "protects")):
        return
    yield from _topics(target.directive)


def with_named_folder(predicate: Predicate, directive: Directive) -> Predicate:
    """ "Add no files there" and "in that folder" mean the folder that was just named."""
    there = [token.word for token in predicate.object[-1:]] == ["there"]
    pointing = [each for each in predicate.qualified("place") if _points_at_a_folder(each.tokens)]
    for clause in directive.earlier[:2] if there or pointing else ():
        folders = [each for each in literals_in(flattened(clause)) if each.text.endswith("/")]
        if len(folders) == 1:
            kept = [each for each in predicate.qualifiers if each not in pointing]
            qualifiers = (*kept, Qualifier("place", "in", tuple(folders)))
            named = predicate.object[:-1] if there else predicate.object
            return replace(predicate, object=named, qualifiers=qualifiers)
    return predicate


def _points_at_a_folder(tokens: Tokens) -> bool:
    words = [token.word for token in tokens]
    return words in (["there"], ["it"]) or (
        words[1:] in (["folder"], ["directory"]) and tokens[0].has("pronoun")
    )


def _topics(directive: Directive) -> Iterator[Tokens]:
    for clause in directive.earlier[:3]:
        topic = tuple(takewhile(_is_nominal, (t for t in clause if t.kind != "aside")))
        topic = tuple(token for token in topic if token.kind != "mark")
        commands = bool(topic) and topic[0].form == "base" and not topic[0].has("nounlike")
        if 0 < len(topic) <= _LONGEST_TOPIC and not (commands or literals_in(topic)):
            yield topic


def _is_nominal(token: Token) -> bool:
    stops = token.cue or token.word in (":", "—", ",") or token.has("copula", "finite", "place")
    return not stops and not (token.form == "third" and not token.has("nounlike"))
