"""Finds the files that a ban protects, and from which operations."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace

from arai_mcp.compiler.targets.antecedents import earlier_paths
from arai_mcp.compiler.targets.areas import Operations, area_paths, language_globs, without_paths
from arai_mcp.compiler.targets.described import NEUTRAL, described_files
from arai_mcp.compiler.targets.findings import Finding, Target
from arai_mcp.compiler.targets.literals import globs_of, is_path, is_script
from arai_mcp.compiler.targets.operations import by_hand, operations_of, path_finding
from arai_mcp.compiler.text.tokens import Token, Tokens, flattened, literals_in, mentions
from arai_mcp.model.conditions import Condition, Not, Path, all_of, leaves
from arai_mcp.vocabulary.concepts import names, place_data


def path_findings(target: Target) -> Iterator[Finding]:
    operations = operations_of(target)
    if not operations:
        return
    items = target.predicate.items or [()]
    found = [each for item in items for each in _item(target, item, operations)]
    if listed := _listed_paths(target) or _suffixes(target):
        target = replace(target, scope=replace(target.scope, instruments=[]))
        found.append(_literal_paths(target, listed, target.predicate.object, operations))
    elif not any(each.sure for each in found):
        found += _pointed_at(target, operations)
    for finding in found:
        confined = _confined(target, finding, operations)
        if (confined.sure and not target.directive.doubtful) or not _is_wide(confined.condition):
            yield confined


def _item(target: Target, item: Tokens, operations: Operations) -> Iterator[Finding]:
    predicate = target.predicate
    # "Use `a.toml`" speaks of a file only through its literal.
    verbal = operations != ("create",) or (bool(predicate.verbs) and not predicate.does("use"))
    said = mentions(item, "file")
    expected = said or (verbal and _takes_only_files(target))
    paths = [token for token in item if _names_path(token, expected=expected, said=said)]
    rest = [token for token in item if token not in paths and token.kind != "mark"]
    if not paths:
        yield from described_files(target, rest, operations) if verbal or said else ()
        return
    after = [token for token in item[item.index(paths[-1]) :] if token in rest]
    whole = all(token.has(*NEUTRAL) for token in after)
    if verbal or (whole and not is_script(paths[0].text)):
        finding = _literal_paths(target, paths, item, operations)
        yield replace(finding, sure=whole and not mentions(rest, "restrictive"))


def _takes_only_files(target: Target) -> bool:
    """ "Add `a.b`" may be code; "edit `a.b`" is a file."""
    return mentions(target.predicate.verbs, "protects") or target.predicate.does("stage")


def _names_path(token: Token, *, expected: bool, said: bool) -> bool:
    if token.literal:
        return is_path(token.text, expected=expected) or (said and token.text.isidentifier())
    versioned = expected and token.word[:1] == "v" and token.word[1:2].isdigit()
    return token.word in names().plain_paths or versioned


def _literal_paths(
    target: Target, paths: Sequence[Token], words: Tokens, operations: Operations
) -> Finding:
    rooted, plural = mentions(words, "root"), any(token.word == "files" for token in words)
    globs = [
        glob for path in paths for glob in globs_of(path.text, rooted=rooted, extension=plural)
    ]
    spared: list[str] = []
    if "*.env" in globs or any(glob.startswith(".env") and "*" in glob for glob in globs):
        env = place_data().files["env"]
        globs, spared = [*globs, *env.globs.split()], env.except_globs.split()
    chosen = [token.text for token in literals_in(target.directive.remedy) if is_path(token.text)]
    if len(chosen) == 1 and globs[0] == f"*{paths[0].text}" and not plural:
        # In "`app.json`, not `.yaml`" the name is understood.
        globs = [(chosen[0].rpartition(".")[0] or "*") + paths[0].text]
    if not any(glob.endswith(("/", "*")) for glob in globs):
        operations = by_hand(target, operations)
    path = Path(globs=tuple(dict.fromkeys(globs)), operations=operations)
    return path_finding(without_paths(path, spared, operations), operations, paths[0].text)


def _listed_paths(target: Target) -> list[Token]:
    """Paths in a parenthesis or after a colon, which spell out what the object meant."""
    predicate = target.predicate
    if not predicate.verbs or (predicate.does("use") and not predicate.does("read")):
        return []
    named = any(is_path(token.text, expected=True) for token in literals_in(predicate.object))
    if named or any(area.globs for area in target.scope.areas):
        return []
    lists = [*predicate.asides, target.directive.examples, tuple(target.scope.examples)]
    listed = [
        token for each in filter(_is_plain_list, lists) for token in literals_in(flattened(each))
    ]
    offered = {token.text for token in flattened(target.directive.remedy)}
    expected = _takes_only_files(target)
    return [t for t in listed if is_path(t.text, expected=expected) and t.text not in offered]


def _is_plain_list(tokens: Tokens) -> bool:
    words = [token for token in tokens if token.kind == "word"]
    return all(token.has("example", "and", "or", "filler", *NEUTRAL) for token in words)


def _pointed_at(target: Target, operations: Operations) -> Iterator[Finding]:
    paths, clause = earlier_paths(target)
    if paths:
        words = target.predicate.object
        whole = len(words) < 2 or mentions(words, "file")
        yield replace(_literal_paths(target, paths, clause, operations), sure=whole)


def _confined(target: Target, finding: Finding, operations: Operations) -> Finding:
    scope = target.scope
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
    unsure = scope.doubts or scope.messages or any(area.nouns for area in scope.areas)
    narrowed = scope.instruments or (scope.purposes and not target.predicate.manual)
    marked = finding.subject == "generated"
    sure = finding.sure and (marked or not (unsure or narrowed))
    return replace(finding, condition=all_of(*parts), sure=sure)


def _is_wide(condition: Condition) -> bool:
    """A guess that every edit to the tests or the source would meet is only noise."""
    wide = {*place_data().files["tests"].globs.split(), "*.md", *(f"{r}/" for r in names().roots)}
    paths = [leaf for leaf in leaves(condition) if isinstance(leaf, Path) and not leaf.generated]
    return all(not path.globs or not wide.isdisjoint(path.globs) for path in paths)


def _suffixes(target: Target) -> list[Token]:
    """ "Files with a `.snap` extension"."""
    plain = all(token.has(*NEUTRAL) for token in target.predicate.object)
    named = [token for token in target.scope.instruments if token.text.startswith((".", "*"))]
    suffixed = [replace(token, text="*" + token.text.lstrip("*")) for token in named]
    return suffixed if plain and mentions(target.predicate.object, "file") else []
