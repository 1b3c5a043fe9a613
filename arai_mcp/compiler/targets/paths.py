"""Finds the files that a ban protects, and from which operations."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace

from arai_mcp.compiler.grammar.directive import Layer
from arai_mcp.compiler.targets import indexes
from arai_mcp.compiler.targets.areas import (
    Operations,
    area_paths,
    kind_paths,
    language_globs,
    without_paths,
)
from arai_mcp.compiler.targets.findings import Finding, Target
from arai_mcp.compiler.targets.literals import globs_of, is_path, is_script
from arai_mcp.compiler.targets.scope import Area
from arai_mcp.compiler.text.tokens import Token, Tokens, flattened, literals_in, mentions
from arai_mcp.model.action import Operation
from arai_mcp.model.conditions import WRITES, Condition, Not, Path, all_of, leaves
from arai_mcp.vocabulary.concepts import FileKind, names, place_data

_NEUTRAL = ("determiner", "file", "existing", "generated", "root", "manual", "pronoun", "forward")
_ORDER: Operations = ("create", "edit", "delete", "read", "stage")


def path_findings(target: Target) -> Iterator[Finding]:
    operations = _operations(target)
    if not operations or (target.scope.instruments and not literals_in(target.predicate.object)):
        return
    found = [
        each for item in target.predicate.items or [()] for each in _item(target, item, operations)
    ]
    listed = _listed_paths(target, operations)
    if listed or not any(each.sure for each in found):
        found += listed or _antecedent(target, operations)
    for finding in found:
        confined = _confined(target, finding, operations)
        if (confined.sure and not target.directive.doubtful) or not _is_wide(confined.condition):
            yield confined


def _is_wide(condition: Condition) -> bool:
    """A guess that every edit to the tests or the source would meet is only noise."""
    wide = {*place_data().files["tests"].globs.split(), "*.md", *(f"{r}/" for r in names().roots)}
    paths = [leaf for leaf in leaves(condition) if isinstance(leaf, Path) and not leaf.generated]
    return all(not path.globs or not wide.isdisjoint(path.globs) for path in paths)


def _operations(target: Target) -> Operations:
    predicate = target.predicate
    found: set[Operation] = set()
    for verb in predicate.verbs:
        found.update(_verb_operations(verb))
    if not predicate.verbs and (
        target.directive.cue.stance == "ask" or target.directive.layer == Layer.PASSIVE
    ):
        found.update(WRITES)
    if not found and (not predicate.verbs or predicate.does("use")):
        found.add("create")
    if predicate.does("edit") and mentions(predicate.object, "existing"):
        found.discard("create")
    return tuple(each for each in _ORDER if each in found)


def _verb_operations(verb: Token) -> Operations:
    if verb.has("verb:stage"):
        return ("stage",)
    if verb.has("verb:edit"):
        return WRITES
    if verb.has("verb:delete"):
        return ("delete",)
    if verb.has("verb:read"):
        return ("read",)
    return ("create",) if verb.has("verb:create") else ()


def _item(target: Target, item: Tokens, operations: Operations) -> Iterator[Finding]:
    verbal = (
        bool(target.predicate.verbs)
        and not target.predicate.does("use")
        or operations != ("create",)
    )
    said = mentions(item, "file")
    paths = [
        t
        for t in item
        if _names_path(t, expected=said or (verbal and _only_files(target)), said=said)
    ]
    rest = [token for token in item if token not in paths and token.kind != "mark"]
    if paths:
        after = [token for token in item[item.index(paths[-1]) + 1 :] if token in rest]
        whole = all(token.has(*_NEUTRAL) or token.word == "code" for token in after)
        runnable = not verbal and is_script(paths[0].text)
        if not runnable and (verbal or whole):
            finding = _literal_paths(target, paths, item, operations)
            yield replace(finding, sure=whole and not mentions(rest, "restrictive"))
    elif verbal or said:
        yield from _described(target, rest, operations)


def _only_files(target: Target) -> bool:
    """ "Add `a.b`" may be code; "edit `a.b`" is a file."""
    predicate = target.predicate
    return (
        predicate.does("stage", "edit", "read")
        and not predicate.does("use", "convert")
        or (any(verb.lemma in ("change", "rewrite", "delete") for verb in predicate.verbs))
    )


def _names_path(token: Token, *, expected: bool, said: bool) -> bool:
    if token.literal:
        return is_path(token.text, expected=expected) or (said and token.text.isidentifier())
    folder = token.word in names().folders and token.word not in ("test", "tests", "generated")
    return (
        folder
        and token.word in ("dist", "vendor")
        or token.word
        in names().files - {"version", "notice", "changelog", "readme", "license", "licence"}
    )


def _literal_paths(
    target: Target, paths: Sequence[Token], words: Tokens, operations: Operations
) -> Finding:
    rooted, plural = mentions(words, "root"), any(token.word == "files" for token in words)
    globs = [g for path in paths for g in globs_of(path.text, rooted=rooted, extension=plural)]
    spared: list[str] = []
    if "*.env" in globs or any(glob.startswith(".env") and "*" in glob for glob in globs):
        env = place_data().files["env"]
        globs, spared = [*globs, *env.globs.split()], env.except_globs.split()
    chosen = [t.text for t in literals_in(target.directive.remedy) if is_path(t.text)]
    if len(chosen) == 1 and paths[0].text.startswith(".") and globs[0].startswith("*"):
        # In "`app.json`, not `.yaml`" the name is understood.
        name = chosen[0].rpartition(".")[0]
        globs = [name + paths[0].text] if name and not plural else globs
    if target.predicate.manual and not any(glob.endswith(("/", "*")) for glob in globs):
        operations = _sparing_regeneration(target, operations)
    path = Path(globs=tuple(dict.fromkeys(globs)), operations=operations)
    return _finding(without_paths(path, spared, operations), operations, paths[0].text)


def _sparing_regeneration(target: Target, operations: Operations) -> Operations:
    """Removing a file so that its tool writes it afresh is not editing it by hand."""
    if target.predicate.does("delete") or operations != WRITES:
        return operations
    return ("create", "edit")


def _described(target: Target, words: Sequence[Token], operations: Operations) -> Iterator[Finding]:
    """Files named by kind ("lock files"), by language, or only by where they are."""
    hits = list(indexes.file_kinds().find(words))
    hit = next((each for each in reversed(hits) if _kind_for(each.values, operations)), None)
    covered = hit.tokens if hit else ()
    unknown = [t for t in words if t not in covered and not t.has(*_NEUTRAL) and t.word != "code"]
    places = any(area.globs or area.kinds for area in target.scope.areas)
    languages = [indexes.language_names().get(token.word, "") for token in unknown]
    if hit and (kind := _kind_for(hit.values, operations)):
        trailing = [token for token in words[words.index(covered[-1]) :] if token in unknown]
        sure = not mentions(unknown, "restrictive") and (
            not unknown or bool(kind.uses) or kind.stage_only
        )
        sure = sure and not (
            words[0].word == "the" and words[-1].word == "file" and operations == ("create",)
        )
        if not trailing or mentions(words, "file"):
            yield from _kind(
                target, kind, operations, sure=sure and not trailing, subject=covered[0].text
            )
    elif languages and all(languages) and mentions(words, "file"):
        path = Path(globs=tuple(language_globs(languages)), operations=operations)
        yield _finding(path, operations, unknown[0].text)
    elif places or target.scope.outside_project or (target.scope.exempt and not unknown):
        folders = all(glob.endswith("/") for area in target.scope.areas for glob in area.globs)
        plural = (
            bool(words)
            and words[-1].word.endswith("s")
            and folders
            and target.predicate.does("edit")
        )
        named = (plural or mentions(words[-1:], "file")) and not mentions(unknown, "restrictive")
        whole = not unknown or named
        if whole and (words or target.predicate.verbs) or target.predicate.does("edit"):
            anywhere = Path(operations=operations, outside_project=target.scope.outside_project)
            yield replace(_finding(anywhere, operations, "files"), sure=whole)


def _kind_for(kinds: Sequence[FileKind], operations: Operations) -> FileKind | None:
    secret = {*operations} <= {"stage", "read"}
    return next((k for k in kinds if not k.place_only and (secret or not k.stage_only)), None)


def _kind(
    target: Target, kind: FileKind, operations: Operations, *, sure: bool, subject: str
) -> Iterator[Finding]:
    if operations == WRITES and kind.uses:
        operations = ("edit", "delete")
    elif target.predicate.manual:
        operations = _sparing_regeneration(target, operations)
    if "read" in operations and kind.stage_only:
        sure = sure and any(
            verb.lemma in ("read", "open", "access", "cat") for verb in target.predicate.verbs
        )
    if condition := kind_paths(kind, operations):
        yield replace(_finding(condition, operations, subject), sure=sure)


def _listed_paths(target: Target, operations: Operations) -> list[Finding]:
    """Paths in a parenthesis or after a colon, which spell out what the object meant."""
    predicate = target.predicate
    if not predicate.verbs or predicate.does("use") and not predicate.does("read"):
        return []
    if any(is_path(token.text, expected=True) for token in literals_in(predicate.object)):
        return []
    lists = [*predicate.asides, target.directive.examples, tuple(target.scope.examples)]
    listed = [t for each in lists if _is_plain_list(each) for t in literals_in(flattened(each))]
    paths = [token for token in listed if is_path(token.text, expected=_only_files(target))]
    if not paths or any(area.globs for area in target.scope.areas):
        return []
    return [_literal_paths(target, paths, predicate.object, operations)]


def _is_plain_list(tokens: Tokens) -> bool:
    return all(
        t.kind != "word" or t.has("example", "and", "or", *_NEUTRAL, "filler") for t in tokens
    )


def _antecedent(target: Target, operations: Operations) -> list[Finding]:
    """ "Do not edit them": the paths that were named just before."""
    predicate = target.predicate
    words = [token for token in predicate.object if token.kind != "mark"]
    points = mentions(words[:1], "pronoun") or not words
    if not points or not predicate.verbs or literals_in(words) or predicate.does("use"):
        return []
    if any(area.globs for area in target.scope.areas) or (not words and predicate.does("stage")):
        return []
    if not words and not mentions(predicate.verbs, "protects", "manual"):
        return []
    for earlier in target.directive.earlier:
        paths = _subject_paths(earlier)
        if paths:
            whole = len(words) < 2 or mentions(words, "file")
            finding = _literal_paths(target, paths, earlier, operations)
            return [replace(finding, sure=whole)]
    return []


def _subject_paths(tokens: Tokens) -> list[Token]:
    """The paths that a sentence is about, and not the source or the tool that makes them."""
    made = next(
        (
            i
            for i, t in enumerate(tokens)
            if t.word in ("generates", "writes", "produces", "regenerates", "into")
        ),
        None,
    )
    tokens = tokens if made is None else tokens[made + 1 :]
    end = next(
        (
            i
            for i, t in enumerate(tokens)
            if t.word in ("by", "from", "via", "with", "using", "see", "run", "edit")
        ),
        None,
    )
    named = [token for token in literals_in(tokens[:end]) if _is_file(token)]
    return named or [t for t in literals_in(flattened(tokens[:end])) if _is_file(t)]


def _is_file(token: Token) -> bool:
    return is_path(token.text) or (
        token.text.startswith(".") and is_path(token.text, expected=True)
    )


def _confined(target: Target, finding: Finding, operations: Operations) -> Finding:
    scope = target.scope
    areas = [replace(a, globs=a.globs or language_globs(a.languages)) for a in scope.areas]
    parts = [path for area in areas if (path := area_paths(area, operations))]
    whole = finding.condition == Path(operations=operations) and parts
    parts = parts if whole else [finding.condition, *parts]
    if spared := area_paths(_spared(target), operations):
        parts.append(Not(condition=spared))
    unsure = scope.doubts or scope.messages or any(area.nouns for area in scope.areas)
    narrowed = bool(scope.purposes)
    tooled = bool(scope.instruments) or (narrowed and not target.predicate.manual)
    return replace(finding, condition=all_of(*parts), sure=finding.sure and not (unsure or tooled))


def _spared(target: Target) -> Area:
    exempt = target.scope.exempt
    return replace(exempt, globs=[*exempt.globs, *language_globs(exempt.languages)])


def _finding(condition: Condition, operations: Operations, subject: str) -> Finding:
    if operations == ("create",):
        return Finding(condition, action="create", subject=subject)
    return Finding(
        condition, action="modify" if "edit" in operations else "general", subject=subject
    )
