"""Finds the files that a ban protects, and from which operations."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from fnmatch import fnmatchcase
from itertools import takewhile

from arai_mcp.compiler.grammar.directive import Layer
from arai_mcp.compiler.targets import indexes
from arai_mcp.compiler.targets.affixes import by_affix
from arai_mcp.compiler.targets.antecedents import earlier_paths
from arai_mcp.compiler.targets.areas import Operations, area_paths, language_globs, without_paths
from arai_mcp.compiler.targets.described import (
    NEUTRAL,
    described_files,
    is_all_of,
    is_file_format,
    names_one_file,
)
from arai_mcp.compiler.targets.findings import Finding, Target
from arai_mcp.compiler.targets.literals import globs_of, is_path, is_script
from arai_mcp.compiler.targets.operations import (
    by_hand,
    is_machine_made,
    operations_of,
    path_finding,
)
from arai_mcp.compiler.targets.places import is_folder, named_folders
from arai_mcp.compiler.targets.restating import for_item, restated
from arai_mcp.compiler.text.lexicon import spoken
from arai_mcp.compiler.text.tokens import Token, Tokens, flattened, literals_in, mentions
from arai_mcp.model.conditions import Command, Condition, Not, Path, all_of, leaves
from arai_mcp.vocabulary.concepts import names, place_data
from arai_mcp.vocabulary.concepts.scoping import scope_words

_LONGEST_LABEL = 3


def path_findings(target: Target) -> Iterator[Finding]:
    target = restated(target)
    operations = operations_of(target)
    found = _found(target, operations) if operations else _changed_within(target)
    for each, finding in found:
        confined = _confined(each, finding)
        if (confined.sure and not target.directive.doubtful) or not _is_wide(
            each, confined.condition
        ):
            yield confined
            yield from _made_folders(confined)


def _made_folders(finding: Finding) -> Iterator[Finding]:
    """`mkdir` makes no file, so a ban on creating a folder needs the command too."""
    path = finding.condition
    if isinstance(path, Path) and path.operations == ("create",) and finding.subject[-1:] == "/":
        name = finding.subject.removeprefix("./").rstrip("/")
        for operand in (name, f"{name}/*", f"*/{name}") if name.isascii() and name else ():
            yield replace(finding, condition=Command(programs=("mkdir",), operands=(operand,)))


def _found(target: Target, operations: Operations) -> list[tuple[Target, Finding]]:
    """Each finding, with the target whose scope holds for it."""
    words = target.predicate.object
    bare, affixes = by_affix(target)
    if affixes:
        others = takewhile(lambda item: not mentions(item, "file"), target.predicate.items)
        before = [each for item in others for each in _item(bare, item, operations)]
        return [(bare, each) for each in (*before, _literal_paths(bare, affixes, (), operations))]
    items = [(for_item(target, item), item) for item in target.predicate.items or [()]]
    found = [(each, finding) for each, item in items for finding in _item(each, item, operations)]
    if listed := _listed_paths(target):
        spelled = replace(target, scope=replace(target.scope, instruments=[]))
        found.append((spelled, _literal_paths(spelled, listed, words, operations)))
    elif not any(finding.sure for _, finding in found):
        found += [(target, finding) for finding in _pointed_at(target, operations)]
    return found


def _changed_within(target: Target) -> list[tuple[Target, Finding]]:
    """ "Never lower the threshold in `jest.config.js`" is worth a word at any edit to it."""
    predicate = target.predicate
    within = any(each.opener == "in" for each in predicate.qualifiers[:1])
    if not (
        within and names_one_file(target.scope) and predicate.does("other", "unknown", "suppress")
    ):
        return []
    edit = path_finding(Path(operations=("edit",)), ("edit",), "files", sure=False)
    return [(target, edit)] if predicate.object and not literals_in(predicate.object) else []


def _item(target: Target, item: Tokens, operations: Operations) -> Iterator[Finding]:
    predicate = target.predicate
    # "Use `a.toml`" speaks of a file only through its literal.
    verbal = operations != ("create",) or (bool(predicate.verbs) and not predicate.does("use"))
    said = _says_files(predicate.object if item[-1:] and item[-1].literal else item, item)
    expected = said or (verbal and _takes_only_files(target))
    paths = [token for token in item if _names_path(token, expected=expected, said=said)]
    paths = paths or (_named_folders(item, operations) if verbal else [])
    starts = {token.start for token in paths}
    rest = [token for token in item if token.start not in starts and token.kind != "mark"]
    if not paths:
        new = any(token.word == "new" for token in item[:1]) and not predicate.verbs
        new = new and any(area.globs for area in target.scope.areas)
        meant = verbal or said or new or is_file_format(rest)
        yield from described_files(target, rest, operations) if meant else ()
        return
    if _is_the_remedy(target, paths):
        return
    after = [token for token in rest if token.start > paths[-1].start]
    plain = all(token.has(*NEUTRAL) for token in after)
    whole = plain or (verbal and _only_labels(target, paths[-1], after, operations))
    if verbal or (whole and not is_script(paths[0].text)):
        finding = _literal_paths(target, paths, item, operations)
        restricted = mentions(rest, "restrictive") and operations not in (("stage",), ("create",))
        yield replace(finding, sure=whole and not restricted)


def _says_files(words: Tokens, item: Tokens) -> bool:
    """In "the `ios` and `android` folders" the last noun is said of each."""
    nouns = (*item, *words[-1:])
    return mentions(nouns, "file") or any(token.word in scope_words().folder for token in nouns)


def _named_folders(item: Tokens, operations: Operations) -> list[Token]:
    """ "The App directory", and for what exists, "the `core` package"."""
    unit = len(item) > 1 and item[-1].word in ("package", "crate") and "edit" in operations
    if unit and item[-2].literal and item[-2].text.replace("-", "_").isidentifier():
        return [replace(item[-2], text=item[-2].text + "/")]
    return named_folders(item)


def _is_the_remedy(target: Target, paths: Sequence[Token]) -> bool:
    return any(token in target.directive.remedy for token in paths) and not target.scope.exempt


def _only_labels(
    target: Target, path: Token, after: Sequence[Token], operations: Operations
) -> bool:
    """ "`dist/` output" says what it holds, where "`.gitignore` rules" are a part of it."""
    if len(after) > _LONGEST_LABEL:
        return False
    many = is_folder(path.text) or "*" in path.text
    plural = many and after[-1].word.endswith("s") and after[-1].word not in scope_words().parts
    plural = plural or ("." in path.text and after[-1].word == "scripts")
    return plural or operations == ("stage",) or is_all_of(target, after, [path.text])


def _takes_only_files(target: Target) -> bool:
    """ "Add `a.b`" may be code; "edit `a.b`" is a file."""
    return mentions(target.predicate.verbs, "protects") or target.predicate.does("stage")


def _names_path(token: Token, *, expected: bool, said: bool) -> bool:
    if token.bare and token.text.endswith(".js") and token.text[:-3].istitle() and not expected:
        return False  # Node.js
    if token.literal:
        name = token.text.replace("-", "_").isidentifier()
        # `OWNERS` is a file, and `MAX_SIZE` a constant.
        titled = expected and token.kind == "code" and token.text.isupper() and token.text.isalpha()
        return is_path(token.text, expected=expected) or (said and name) or titled
    versioned = expected and token.word[:1] == "v" and token.word[1:2].isdigit()
    return token.word in names().plain_paths or versioned


def _literal_paths(
    target: Target, paths: Sequence[Token], words: Tokens, operations: Operations
) -> Finding:
    rooted, plural = mentions(words, "root"), any(token.word == "files" for token in words)
    globs = [
        glob
        for path in paths
        for glob in globs_of(path.text, rooted=rooted, extension=plural and _may_be_suffix(path))
    ]
    globs = [*map(_in_any_package, globs), *(_variants(globs) if operations == ("create",) else ())]
    spared: list[str] = []
    if "*.env" in globs or any(glob.startswith(".env") and "*" in glob for glob in globs):
        env = place_data().files["env"]
        globs, spared = [*globs, *env.globs.split()], env.except_globs.split()
    chosen = [token.text for token in literals_in(target.directive.remedy) if is_path(token.text)]
    if (
        len(chosen) == 1
        and globs[0] == f"*{paths[0].text}"
        and not plural
        and operations == ("create",)
    ):
        # In "`app.json`, not `.yaml`" the name is understood.
        globs = [(chosen[0].rpartition(".")[0] or "*") + paths[0].text]
    operations = by_hand(target, operations, globs)
    path = Path(globs=tuple(dict.fromkeys(globs)), operations=operations)
    return path_finding(without_paths(path, spared, operations), operations, paths[0].text)


def _in_any_package(glob: str) -> str:
    """Each package of a workspace has a `src/`, and `src/gen/` may be in any of them."""
    return f"**/{glob}" if glob.startswith("src/") and glob[4:].strip("*/") else glob


def _variants(globs: Sequence[str]) -> list[str]:
    """`parser_v2.go` can only be an example of a copy under another name."""
    variants = place_data().files["variants"].globs.split()
    return variants if any(fnmatchcase(g, each) for g in globs for each in variants) else []


def _may_be_suffix(path: Token) -> bool:
    return not path.text.startswith(".env.")


def _listed_paths(target: Target) -> list[Token]:
    """Paths in a parenthesis or after a colon, which spell out what the object meant."""
    predicate = target.predicate
    patterns = (token.text.startswith("*.") for each in predicate.asides for token in each)
    about_files = mentions(predicate.object, "file") or any(patterns)
    if not (predicate.verbs or about_files) or (
        predicate.does("use") and not predicate.does("read")
    ):
        return []
    named = any(is_path(token.text, expected=True) for token in literals_in(predicate.object))
    described = any(mentions(item, "file") and not literals_in(item) for item in predicate.items)
    if (named and not described) or any(area.globs for area in target.scope.areas):
        return []
    lists = [*predicate.asides, target.directive.examples, tuple(target.scope.examples)]
    listed = [
        token for each in filter(_is_plain_list, lists) for token in literals_in(flattened(each))
    ]
    offered = {token.text for token in flattened(target.directive.remedy)}
    expected = _takes_only_files(target) or about_files
    return [t for t in listed if is_path(t.text, expected=expected) and t.text not in offered]


def _is_plain_list(tokens: Tokens) -> bool:
    words = [
        token for token in tokens if token.kind == "word" and token.word not in ("in", "under")
    ]
    return all(token.has("example", "and", "or", "filler", *NEUTRAL) for token in words)


def _pointed_at(target: Target, operations: Operations) -> Iterator[Finding]:
    if [token.word for token in target.predicate.object] == ["one"]:
        target = replace(target, predicate=replace(target.predicate, object=spoken("it")))
    paths, clause = earlier_paths(target)
    if paths:
        words = target.predicate.object
        whole = len(words) < 2 or mentions(words, "file")
        whole = whole and (bool(words) or operations != ("delete",))  # "Add fields, never remove"
        yield replace(_literal_paths(target, paths, clause, operations), sure=whole)


def _confined(target: Target, finding: Finding) -> Finding:
    scope = target.scope
    first = next(leaf for leaf in leaves(finding.condition) if isinstance(leaf, Path))
    operations = first.operations
    areas = [
        replace(each, globs=each.globs or language_globs(each.languages)) for each in scope.areas
    ]
    parts = [path for area in areas if not area.nouns and (path := area_paths(area, operations))]
    if not parts or finding.condition != Path(operations=operations):
        parts.insert(0, finding.condition)
    exempt = replace(
        scope.exempt, globs=scope.exempt.globs + language_globs(scope.exempt.languages)
    )
    if spared := area_paths(exempt, operations):
        parts.append(Not(condition=spared))
    sure = finding.sure and (
        (first.generated and not first.globs) or _holds_always(target, operations)
    )
    return replace(finding, condition=all_of(*parts), sure=sure)


def _holds_always(target: Target, operations: Operations) -> bool:
    """No qualifier leaves room to touch the files for another reason or in another way."""
    scope = target.scope
    if scope.doubts or any(area.nouns for area in scope.areas):
        return False
    if scope.messages and operations == ("create",):
        return False
    if not (scope.instruments or scope.purposes):
        return True
    whatever_for = target.predicate.manual or operations == ("stage",) or is_machine_made(target)
    return whatever_for and not scope.instruments


def _is_wide(target: Target, condition: Condition) -> bool:
    """A guess that every edit to the source would meet is only noise."""
    wide = {f"{root}/" for root in names().roots}
    everyday = {*place_data().files["tests"].globs.split(), "*.md"}
    said = target.directive.layer != Layer.CONTRAST and not target.directive.doubtful
    wide = wide - everyday if said and _is_named_outright(target) else wide | everyday
    paths = [leaf for leaf in leaves(condition) if isinstance(leaf, Path) and not leaf.generated]
    return all(not path.globs or not wide.isdisjoint(path.globs) for path in paths)


def _is_named_outright(target: Target) -> bool:
    """ "Do not change the tests to make them pass" is worth a word at any edit to a test."""
    predicate = target.predicate
    changes = predicate.does("edit", "delete") or mentions(predicate.object, "file")
    return changes and any(indexes.file_kinds().find(predicate.object[-2:]))
