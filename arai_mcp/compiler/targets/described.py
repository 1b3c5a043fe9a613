"""Finds files that a ban names by kind ("lock files"), by language, or only by where they are."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from arai_mcp.compiler.targets import indexes
from arai_mcp.compiler.targets.areas import Operations, kind_paths, language_globs
from arai_mcp.compiler.targets.findings import Finding, Target
from arai_mcp.compiler.targets.operations import by_hand, path_finding
from arai_mcp.compiler.targets.phrases import Hit
from arai_mcp.compiler.text.tokens import Token, mentions, stems_of
from arai_mcp.model.conditions import WRITES, Path
from arai_mcp.vocabulary.concepts import FileKind

NEUTRAL = (
    "determiner",
    "file",
    "existing",
    "generated",
    "root",
    "manual",
    "pronoun",
    "forward",
    "source",
)
_HEADER_WORDS = (stems_of("generated"), stems_of("do not edit"), stems_of("auto generated"))


def described_files(
    target: Target, words: Sequence[Token], operations: Operations
) -> Iterator[Finding]:
    unknown = [token for token in words if not token.has(*NEUTRAL)]
    if not unknown and mentions(words, "file") and _is_marked_generated(target):
        yield path_finding(Path(generated=True, operations=operations), operations, "generated")
        return
    if target.scope.instruments:
        return
    for hit in reversed(list(indexes.file_kinds().find(words))):
        if kind := _kind_for(hit.values, operations):
            yield from _of_kind(target, kind, hit, words, operations)
            return
    languages = [indexes.language_names().get(token.word, "") for token in unknown]
    if languages and all(languages) and mentions(words, "file"):
        path = Path(globs=tuple(language_globs(languages)), operations=operations)
        yield path_finding(path, operations, unknown[0].text)
    else:
        yield from _by_place(target, words, unknown, operations)


def _is_marked_generated(target: Target) -> bool:
    """ "Files that say `DO NOT EDIT`", and "files which are generated"."""
    predicate = target.predicate
    said = [*predicate.object, *(token for each in predicate.qualifiers for token in each.tokens)]
    if predicate.qualified("exception"):
        return False
    return any(token.literal and token.stems[:3] in _HEADER_WORDS for token in said) or any(
        each.opener == "that" and mentions(each.tokens[:3], "generated")
        for each in predicate.qualifiers
    )


def _kind_for(kinds: Sequence[FileKind], operations: Operations) -> FileKind | None:
    exposes = {*operations} <= {"stage", "read"}
    return next(
        (kind for kind in kinds if not kind.place_only and (exposes or not kind.stage_only)), None
    )


def _of_kind(
    target: Target,
    kind: FileKind,
    hit: Hit[FileKind],
    words: Sequence[Token],
    operations: Operations,
) -> Iterator[Finding]:
    unknown = [token for token in words if token not in hit.tokens and not token.has(*NEUTRAL)]
    trailing = [token for token in words[words.index(hit.tokens[-1]) :] if token in unknown]
    if trailing and not mentions(words, "file"):
        return
    # "Alembic migrations" are all the migrations, but "snapshot tests" are not all the tests.
    sure = not unknown or ((kind.uses or kind.stage_only) and not mentions(unknown, "restrictive"))
    sure = sure and words[0].word not in ("this", "that")
    if operations == ("create",) and kind.single:
        operations = (
            ("create", "edit")
            if target.predicate.manual or hit.tokens[-1].word.startswith("entr")
            else operations
        )
    elif operations == ("create",):
        sure = sure and (words[0].word, words[-1].word) != ("the", "file")
    elif operations == WRITES and kind.uses:
        operations = ("edit", "delete")
    if "read" in operations and kind.stage_only:
        sure = sure and not mentions(target.predicate.verbs, "shows")
    operations = by_hand(target, operations)
    if condition := kind_paths(kind, operations):
        yield path_finding(
            condition, operations, hit.tokens[0].text, sure=bool(sure) and not trailing
        )


def _by_place(
    target: Target, words: Sequence[Token], unknown: Sequence[Token], operations: Operations
) -> Iterator[Finding]:
    scope, edits = target.scope, target.predicate.does("edit")
    located = any(area.globs or area.kinds for area in scope.areas) or scope.outside_project
    if not (located or (scope.exempt and not unknown)) or not (words or target.predicate.verbs):
        return
    # "The components in `ui/`" are its files, but "the version in `app.json`" is one line.
    folders = all(glob.endswith("/") for area in scope.areas for glob in area.globs)
    plural = edits and folders and bool(words) and words[-1].word.endswith("s")
    named = (plural or mentions(words[-1:], "file")) and not mentions(unknown, "restrictive")
    whole = named or not unknown
    if not whole and not folders and target.predicate.does("add"):
        operations, edits = ("edit",), True
    if whole or edits:
        anywhere = Path(operations=operations, outside_project=scope.outside_project)
        yield path_finding(anywhere, operations, "files", sure=whole)
