"""Finds files that a ban names by kind ("lock files"), by language, or only by where they are."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence

from arai_mcp.compiler.targets import indexes
from arai_mcp.compiler.targets.areas import Operations, kind_paths, language_globs
from arai_mcp.compiler.targets.findings import Finding, Target
from arai_mcp.compiler.targets.literals import is_path
from arai_mcp.compiler.targets.operations import by_hand, is_machine_made, path_finding
from arai_mcp.compiler.targets.phrases import Hit
from arai_mcp.compiler.targets.places import are_corners, is_folder
from arai_mcp.compiler.targets.scope import ROOT_FILES, Scope
from arai_mcp.compiler.text.tokens import Token, literals_in, mentions, stems_of
from arai_mcp.model.conditions import WRITES, Path
from arai_mcp.vocabulary.concepts import FileKind, names, place_data
from arai_mcp.vocabulary.concepts.scoping import scope_words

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
_FORMATS = ("storyboards", "notebooks", "throwaway", "npm-lock", "yarn-lock", "pnpm-lock")
_NO_EDITS = stems_of("do not edit")
(_GENERATED,) = stems_of("generated")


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
        if kind := _kind_for(target, hit.values, operations):
            if _fills_its_place(target, kind, words, operations):
                break
            yield from _of_kind(target, kind, hit, words, operations)
            return
    if any(token.word in ("this", "that", "these", "those") for token in words[:1]) and unknown:
        return  # "these JSON files" are not all of them
    languages = [indexes.language_names().get(token.word, "") for token in unknown]
    if languages and all(languages) and mentions(words, "file"):
        path = Path(globs=tuple(language_globs(languages)), operations=operations)
        yield path_finding(path, operations, unknown[0].text)
    elif suffixes := _formats_named(words, unknown):
        path = Path(globs=suffixes, operations=operations)
        yield path_finding(path, operations, unknown[-1].text, sure=len(suffixes) == len(unknown))
    else:
        yield from _by_place(target, words, unknown, operations)


def _formats_named(words: Sequence[Token], unknown: Sequence[Token]) -> tuple[str, ...]:
    """ "CSV files"."""
    named = [t.word for t in unknown[-1:] if t.text.isupper() and t.word in names().extensions]
    return tuple(f"*.{each}" for each in named if each != "api" and mentions(words[-1:], "file"))


def is_file_format(words: Sequence[Token]) -> bool:
    """ "Storyboards" can only be files, whatever the verb."""
    hit = next(indexes.file_kinds().find(words), None)
    return hit is not None and len(hit.tokens) == len(words) and hit.values[0] in _formats()


def _formats() -> list[FileKind]:
    return [place_data().files[name] for name in _FORMATS]


def is_all_of(target: Target, words: Sequence[Token], paths: Sequence[str]) -> bool:
    """Whether words such as "the schema" or "the output" mean all that is at these paths."""
    head = words[-1]
    if mentions(words, "restrictive"):
        return False
    if head.has("file") or head.word in scope_words().contents | scope_words().folder:
        return True
    named = bool(head.stems) and any(head.stems[-1] in stems_of(path) for path in paths)
    return named or is_machine_made(target) or _are_machine_made(paths)


def _are_machine_made(paths: Sequence[str]) -> bool:
    signs = scope_words().machine_made | scope_words().disposable
    return bool(paths) and all(signs.intersection(re.split(r"[/.]", path)) for path in paths)


def _is_marked_generated(target: Target) -> bool:
    """ "Files that say `DO NOT EDIT`", and "files which are generated"."""
    predicate = target.predicate
    said = [*predicate.object, *(token for each in predicate.qualifiers for token in each.tokens)]
    if predicate.qualified("exception"):
        return False
    headers = [token.stems for token in said if token.literal and not is_path(token.text)]
    return any(stems[:3] == _NO_EDITS or _GENERATED in stems for stems in headers) or any(
        each.opener == "that" and mentions(each.tokens[:3], "generated")
        for each in predicate.qualifiers
    )


def _fills_its_place(
    target: Target, kind: FileKind, words: Sequence[Token], operations: Operations
) -> bool:
    """ "The generated files in `api/client/`" are all that is there, whatever their names."""
    globs = [glob for area in target.scope.areas for glob in area.globs]
    if operations == ("create",) and globs and names_one_file(target.scope):
        return True  # "progress reports in `NOTES.md`" are text
    if not globs or operations == ("create",) or any(g.strip("/") in names().roots for g in globs):
        return False
    return words[0].word == "the" or _are_machine_made(globs) or not (kind.generated or kind.uses)


def _kind_for(target: Target, kinds: Sequence[FileKind], operations: Operations) -> FileKind | None:
    """A kind that is too wide to protect can still be kept out of one place."""
    exposes = {*operations} <= {"stage", "read"}
    kept_out = operations == ("create",) and any(area.globs for area in target.scope.areas)
    usable = (kind for kind in kinds if not kind.place_only or (kept_out and kind.scripts))
    return next((kind for kind in usable if exposes or not kind.stage_only), None)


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
    sure = (sure or _only_names_format(kind, unknown)) and words[0].word not in ("this", "that")
    if operations == ("create",) and kind.single:
        if any(area.globs for area in target.scope.areas):
            return
        operations = (
            ("create", "edit")
            if target.predicate.manual or hit.tokens[-1].word.startswith("entr")
            else operations
        )
    elif operations == ("create",):
        sure = sure and (words[0].word, words[-1].word) != ("the", "file")
    elif operations == WRITES and kind.uses and target.predicate.verbs:
        operations = ("edit", "delete")
    if "read" in operations and kind.stage_only:
        sure = sure and not mentions(target.predicate.verbs, "shows")
    operations = by_hand(target, operations)
    if condition := kind_paths(kind, operations):
        yield path_finding(
            condition, operations, hit.tokens[0].text, sure=bool(sure) and not trailing
        )


def _only_names_format(kind: FileKind, unknown: Sequence[Token]) -> bool:
    """A file that says it is generated is meant by "generated protobuf files" too."""
    return kind.generated and not mentions(unknown, "restrictive")


def _by_place(
    target: Target, words: Sequence[Token], unknown: Sequence[Token], operations: Operations
) -> Iterator[Finding]:
    scope = target.scope
    located = any(area.globs or area.kinds for area in scope.areas) or scope.outside_project
    if not (located or (scope.exempt and not unknown)) or not (words or target.predicate.verbs):
        return
    globs = [glob for area in scope.areas for glob in area.globs]
    if operations != ("create",):
        whole = not unknown or _means_the_files(target, words, globs)
        if not (whole or target.predicate.does("edit", "stage")):
            return
    elif names_one_file(scope) and target.predicate.does("add") and not literals_in(words):
        operations, whole = ("create", "edit"), bool(words) and _is_any_addition(words, ())
    else:
        whole = not unknown or _is_any_addition(words, globs)
        if not whole and (literals_in(words) or not globs):
            return
    operations = by_hand(target, operations, globs) if globs else operations
    anywhere = Path(operations=operations, outside_project=scope.outside_project)
    yield path_finding(anywhere, operations, "files", sure=whole)


def names_one_file(scope: Scope) -> bool:
    globs = tuple(glob for area in scope.areas for glob in area.globs)
    single = any(kind.single for area in scope.areas for kind in area.kinds)
    return single or (bool(globs) and globs != ROOT_FILES and not any(map(is_folder, globs)))


def _means_the_files(target: Target, words: Sequence[Token], globs: Sequence[str]) -> bool:
    """ "The components in `ui/`" are its files, but "the version in `app.json`" is one line."""
    if mentions(words, "restrictive"):
        return False
    if mentions(words[-1:], "file"):
        return True
    head = words[-1].word
    if literals_in(words) or not globs or head in scope_words().parts:
        return False
    if not (are_corners(globs) or names_one_file(target.scope)):
        return False
    plural = head.endswith("s") and target.predicate.does("edit", "stage", "read")
    return (plural and are_corners(globs)) or is_all_of(target, words, globs)


def _is_any_addition(words: Sequence[Token], globs: Sequence[str]) -> bool:
    """ "Entries", "temporary files" and "new endpoints" are, and "detailed content" is not."""
    if mentions(words[-1:], "file"):
        return not mentions(words, "restrictive")
    if len(words) == 2 and words[0].word == "new" and are_corners(globs):
        return words[1].word.endswith("s") and words[1].word not in scope_words().parts
    return all(token.has(*NEUTRAL) or token.word in scope_words().contents for token in words)
