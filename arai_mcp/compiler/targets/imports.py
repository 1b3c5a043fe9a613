"""Reads bans on importing a package, a folder or a layer of the program."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence

from arai_mcp.compiler.targets.findings import Finding, Target
from arai_mcp.compiler.targets.literals import is_path, is_surely_package
from arai_mcp.compiler.targets.placing import confining_names, is_confined, is_in_one_part, placed
from arai_mcp.compiler.targets.spelled import verbatim
from arai_mcp.compiler.text.tokens import Tokens, mentions
from arai_mcp.model.conditions import Content, Dependency
from arai_mcp.vocabulary.concepts import names
from arai_mcp.vocabulary.libraries import Library, split

_STATEMENT = re.compile(
    r"import (?P<whole>[\w.]+?)(?:\.\*)?;?"
    r"|from (?P<source>[\w.]+?)(?:\.?\*)?(?: import(?: \.\.\.| …)?)?"
    r"|(?:import (?:[{ ]*(?:\.\.\.|…)[ }]* from )?|from |require\()"
    r"['\"](?P<quoted>[^'\"]+)['\"]\)?;?"
)
# Frameworks have modules of these names, and the halves of one folder may differ in them.
_AMBIGUOUS_LAYERS = ("server", "client", "core", "data", "api", "app", "model", "view", "component")


_OTHERS = ("other", "outer", "higher", "upper")
_OUTER_LAYERS = (
    *("infrastructure", "infra", "application", "presentation", "adapters", "persistence"),
    *("ui", "view", "views", "controllers", "handlers"),
)


def imported_by(statement: str) -> str | None:
    """The module of `import x`, which stands for every way to import it."""
    found = _STATEMENT.fullmatch(statement)
    module = found[found.lastgroup or 0] if found else None
    return module if module and module[0] != "." and module not in ("type", "React") else None


def folder_findings(target: Target, source: str, *, sure: bool) -> Iterator[Finding]:
    """A folder is imported by a relative path or an alias, so only its last name is certain."""
    parts = re.findall(r"[\w-]+", re.sub(r"\.\w+$", "", source) if is_path(source) else source)
    parts = parts[:-1] if parts[1:] and parts[-1] == "src" else parts
    if not parts and "*" in source:
        return  # a kind of file, such as `*.md`, names no module
    name = parts[-1] if parts else "index"
    if target.predicate.members or name == "index":
        whole = verbatim(source) if is_surely_package(source) else name
        content = Content(pattern=_member_pattern(target, whole))
    else:
        content = Content(imports=local_modules([name]))
    yield from placed(target, content, source, sure=sure, elsewhere=False)


def local_modules(folders: Sequence[str]) -> tuple[str, ...]:
    return tuple(each for name in folders for each in (name, f"*/{name}", f"@{name}"))


def _member_pattern(target: Target, name: str) -> str:
    module = rf"\S*[\s'\x22./:@~]{name}(?:[\s'\x22./:;]|$)"
    members = "|".join(re.sub(r"\W", "", token.text) for token in target.predicate.members)
    if not members:
        return rf"(?:\bfrom|^\s*(?:import|use|using)|\brequire\()\s*{module}"
    member, between = rf"\b(?:{members})\b", r"[^;'\x22]*"
    return rf"\bimport\b{between}{member}{between}from\s*{module}|^\s*from\s*{module}.*{member}"


def layer_findings(target: Target, item: Tokens) -> Iterator[Finding]:
    """ "The domain must not depend on the infrastructure layer"."""
    predicate = target.predicate
    refers = any(verb.lemma == "reference" for verb in predicate.verbs)
    reaches = predicate.does("import") or refers or (predicate.manual and predicate.does("use"))
    reaches |= any(token.lemma == "import" for token in item[-1:])
    words = [
        t for t in item if not t.has("determiner", "unit", "generic", "manual") or _layer(t.word)
    ]
    if reaches and any(token.word in _OTHERS for token in item) and item[-1].word == "layers":
        yield from _other_layers(target)
        return
    if not reaches or len(words) != 1 or not is_confined(target):
        return
    if name := _layer(words[0].word):
        plural = name[:-1] + "ies" if name.endswith("y") else name + "s"
        said = words[0].word
        sure = name not in _AMBIGUOUS_LAYERS or said != name or item[-1].word == "layer"
        content = Content(imports=local_modules([name, plural] if said != name else [name]))
        if said != name and not predicate.does("import"):
            sure = sure and name not in _AMBIGUOUS_LAYERS
        sure = sure and not mentions(item, "restrictive")
        yield from placed(target, content, said, sure=sure, elsewhere=False)


def _other_layers(target: Target) -> Iterator[Finding]:
    """Only the domain is the innermost layer in every architecture."""
    if any("domain" in name.lower() for name in confining_names(target)):
        content = Content(imports=local_modules(_OUTER_LAYERS))
        yield from placed(target, content, "layers", sure=True, elsewhere=False)


def _layer(word: str) -> str:
    forms = (word, word.removesuffix("s"), word.removesuffix("ies") + "y")
    return next((each for each in forms if each in names().layers), "")


def library_findings(
    target: Target, name: str, library: Library, *, sure: bool
) -> Iterator[Finding]:
    content = Content(code=split(library.code), imports=tuple(library.imports.split()))
    if not target.predicate.does("install"):
        yield from placed(target, content, name, sure=sure)
    if library.packages:
        yield from dependency_findings(target, name, library.packages.split(), sure=sure)


def dependency_findings(
    target: Target, subject: str, packages: Sequence[str], *, sure: bool
) -> Iterator[Finding]:
    """A package that is banned only in places, or only "directly", is still a dependency."""
    scope = target.scope
    wrapped = target.predicate.manual and not target.predicate.does("install")
    if not (
        any(area.narrows for area in scope.areas)
        or scope.exempt
        or wrapped
        or is_in_one_part(target)
    ):
        yield Finding(
            Dependency(names=tuple(packages)), sure and not scope.doubts, "modify", subject
        )


def is_local(target: Target, name: str) -> bool:
    """In "`core` must not import `cli`" both are the project's own."""
    plain = re.fullmatch(r":?[\w-]+", name) is not None and not is_surely_package(name)
    return plain and bool(_layer(name.lower().lstrip(":"))) and is_confined(target)
