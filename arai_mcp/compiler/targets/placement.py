"""Reads a positive rule on where files go, or which of them may be edited."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace

from arai_mcp.compiler.grammar.directive import Directive
from arai_mcp.compiler.targets import indexes
from arai_mcp.compiler.targets.areas import kind_paths, without_paths
from arai_mcp.compiler.targets.findings import Finding, Target
from arai_mcp.compiler.targets.literals import globs_of, is_path
from arai_mcp.compiler.targets.places import folder_name, is_folder, is_idle
from arai_mcp.compiler.text.tokens import Token, Tokens, literals_in, mentions
from arai_mcp.model.action import Operation
from arai_mcp.model.conditions import WRITES, Condition, Path
from arai_mcp.vocabulary.concepts import FileKind, place_data
from arai_mcp.vocabulary.concepts.scoping import scope_words

_CREATE: tuple[Operation, ...] = ("create",)
_LONGEST_SUBJECT = 7
_TEST_FOLDERS = ("/test/", "/tests/", "/spec/", "__tests__/")


def speaks_of_placement(directive: Directive) -> bool:
    words = scope_words()
    return any(_is_placing(t) or t.word in words.beside for t in directive.span[:_LONGEST_SUBJECT])


def misplaced_files(target: Target) -> Iterator[Finding]:
    """ "Tests go in `tests/`" advises against creating one elsewhere."""
    directive = target.directive
    words = (*directive.subject, *directive.span)
    if _colocates_tests(words):
        yield from _apart_from_source(words)
        return
    start = next((index for index, token in enumerate(words) if token.literal), 0)
    lead = [token for token in words[:start] if token.word not in scope_words().usual]
    folders = [t.text for t in literals_in(words) if "/" in t.text and is_path(t.text)]
    if not (0 < len(lead) <= _LONGEST_SUBJECT and any(map(_is_placing, lead))):
        return
    if words[start].text not in folders or directive.setting or not _ends_in_place(lead):
        return
    named = [t for t in lead if not (_is_placing(t) or t.has("copula", "place", "determiner"))]
    if files := _files_named(named, words[start].text):
        homes = [_floating(glob) for text in folders for glob in globs_of(_folder_of(text))]
        yield Finding(without_paths(files, homes, _CREATE), True, "create", named[-1].text)


def _colocates_tests(words: Tokens) -> bool:
    """ "Write tests alongside the feature" is about when, and "next to its source" about where."""
    at = next((i for i, token in enumerate(words) if token.word in scope_words().beside), None)
    if at is None or _kind(words[: at + 4]) != _tests():
        return False
    if any(t.text.strip("/") in ("test", "tests", "spec") for t in literals_in(words)):
        return False
    near = words[at + 1 : at + 6]
    sourced = any(t.has("source", "file") or t.word in ("sources", "module") for t in near)
    return words[at].word.startswith("co") or sourced


def _is_placing(token: Token) -> bool:
    return token.has("verb:create") or token.word in scope_words().placing


def _ends_in_place(lead: Sequence[Token]) -> bool:
    last = [token for token in lead if not token.has("determiner")][-1]
    return last.word.rpartition(" ")[2] in ("in", "into", "under", "inside", "within", "to")


def _tests() -> FileKind:
    return place_data().files["tests"]


def _kind(words: Sequence[Token]) -> FileKind | None:
    hits = indexes.file_kinds().find([token for token in words if not token.literal])
    return next((kind for hit in hits for kind in hit.values if kind.globs), None)


def _files_named(words: Sequence[Token], folder: str) -> Condition | None:
    """Only what a file's name gives away: a test, a script, a document or a service."""
    nouns = [token for token in words if not token.has("file", "unit")]
    if not nouns:
        return None
    if nouns[-1].word in scope_words().named_layers and len(nouns) == 1:
        path = Path(globs=(f"*{folder_name(nouns[-1])}.*",), operations=_CREATE)
        return without_paths(path, _tests().globs.split(), _CREATE)
    hit = next(indexes.file_kinds().find(words), None)
    if hit is None or nouns[0] not in hit.tokens or nouns[-1] not in hit.tokens:
        return None
    kind = hit.values[0]
    if kind == _tests() and not words[0].word.startswith(("test", "spec")):
        return None  # other kinds of test have other homes
    by_name = [glob for glob in kind.globs.split() if "*" in glob and not glob.endswith("/")]
    if kind.stage_only or not by_name or not folder:
        return None
    path = Path(globs=tuple(by_name), operations=_CREATE)
    return without_paths(path, sorted(scope_words().standing_documents), _CREATE)


def _folder_of(text: str) -> str:
    return text if is_folder(text) else text.rpartition("/")[0] + "/"


def _floating(glob: str) -> str:
    """Each package of a workspace has its own `tests/`."""
    return glob if glob.startswith(("**/", "~", "//")) else f"**/{glob.lstrip('/')}"


def _apart_from_source(words: Tokens) -> Iterator[Finding]:
    """ "Keep tests next to the code" advises against a folder of tests."""
    said = {token.text.strip("/") for token in literals_in(words)}
    folders = tuple(glob for glob in _TEST_FOLDERS if glob.strip("/") not in said)
    others = ["*e2e*", "*integration*", *place_data().files["fixtures"].globs.split()]
    if not mentions(words, "or"):
        apart = without_paths(Path(globs=folders, operations=_CREATE), others, _CREATE)
        yield Finding(apart, True, "create", "tests")


def other_translations(target: Target) -> Iterator[Finding]:
    """ "Only edit `en.json`" protects the other languages."""
    predicate = target.predicate
    if not (predicate.does("edit", "add") and mentions(target.directive.span, "only")):
        return
    said = [token.word or token.text for token in target.directive.span]
    kind = place_data().files["translations"]
    sources = [text for text in said if _is_source_language(text)]
    literal = any(token.text in sources for token in literals_in(target.directive.span))
    about = literal or (sources and _kind(target.directive.span) == kind)
    if about and (others := kind_paths(kind, ("create", "edit"))):
        yield Finding(others, True, "modify", sources[0])


def _is_source_language(text: str) -> bool:
    parts = text.lower().replace("_", "-").split("/")
    return any(part.partition(".")[0] in ("en", "en-us", "en-gb", "english") for part in parts)


def edits_elsewhere(target: Target) -> Iterator[Finding]:
    """ "Only change files in `web/`" advises against changing any other."""
    predicate, directive = target.predicate, target.directive
    if not (predicate.does("edit") and mentions(directive.span[:3], "only")) or directive.setting:
        return
    folders = [glob for area in target.scope.areas for glob in area.globs if is_folder(glob)]
    if folders and all(map(is_idle, predicate.object)) and not target.scope.purposes:
        spared = [*folders, *_tests().globs.split(), "*.md"]
        finding = Finding(without_paths(Path(), spared, WRITES), True, "modify", folders[0])
        yield replace(finding, sure=directive.cue.firm)
