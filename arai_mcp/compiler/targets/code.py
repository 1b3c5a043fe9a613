"""Reads a banned literal as a piece of code, a name's prefix, a module or a package."""

from __future__ import annotations

import re
from collections.abc import Iterator

from arai_mcp.compiler.targets.findings import Finding, Target
from arai_mcp.compiler.targets.literals import is_package, is_path, is_surely_package
from arai_mcp.compiler.targets.placing import placed
from arai_mcp.compiler.text.tokens import Token, Tokens, mentions
from arai_mcp.model.conditions import Command, Content, Dependency
from arai_mcp.vocabulary.concepts import names

_DEFINITION = r"\b(?:def|defp|fn|func|fun|function)\s+(?:self\.)?"
_TYPE = r"\b(?:class|struct|interface|type|protocol)\s+"
_RECEIVER = re.compile(r"\$?(\w+)(?=\.\w|->\w)")


def code_findings(target: Target, token: Token, item: Tokens, *, sure: bool) -> Iterator[Finding]:
    text, predicate = token.text, target.predicate
    if re.fullmatch(r"[A-Za-z]+_", text):
        # A banned prefix is about the names that are declared, not those that are called.
        yield from placed(target, Content(pattern=rf"{_DEFINITION}{text}\w"), text, sure=sure)
    elif re.fullmatch(r"_[a-z]+", text) and mentions(target.directive.span, "ending"):
        yield from placed(target, Content(pattern=rf"{_DEFINITION}\w+{text}\b"), text, sure=sure)
    elif token.bare and re.fullmatch(r"(?:[A-Z][a-z]+){2,}s", text):
        # "No ViewModels" is about every type of that kind.
        yield from placed(target, Content(pattern=rf"{_TYPE}\w*{text[:-1]}\b"), text, sure=sure)
    elif predicate.does("import") and (predicate.members or is_path(text)):
        yield from placed(target, Content(pattern=_import_pattern(target, text)), text, sure=sure)
    elif is_package(text) and not predicate.does("name"):
        said = (
            token.has("package") or mentions(item, "package") or predicate.does("import", "install")
        )
        yield from _name_findings(target, text, package=said or is_surely_package(text), sure=sure)
    elif (len(text) > 1 or text.isalnum()) and not predicate.does("name"):
        yield from placed(target, Content(code=(_on_any_receiver(text),)), text, sure=sure)


def _on_any_receiver(text: str) -> str:
    """In `array.push()` the first name is only an example's."""
    found = _RECEIVER.match(text)
    return text[found.end() :] if found and found[1] in names().receivers else text


def _name_findings(target: Target, text: str, *, package: bool, sure: bool) -> Iterator[Finding]:
    module = text.lstrip(":").removesuffix(".js") if package else text
    lower = text.islower() and "." not in module
    # A name with a hyphen is no identifier in most languages, so it may be a package or a program.
    hyphenated = lower and "-" in text
    modular = lower or "/" in text or text.istitle() or text.partition(".")[0] in names().modules
    code = () if package and (lower or text[0] == "@") else (_on_any_receiver(text),)
    imports = dict.fromkeys([module, module.lower()] if package else [module] * modular)
    if not target.predicate.does("install"):
        yield from placed(target, Content(code=code, imports=tuple(imports)), text, sure=sure)
    scope = target.scope
    if any(area.narrows for area in scope.areas) or scope.exempt:
        return
    sure = sure and not scope.doubts
    whole = text.count("/") <= text.startswith("@") or "." in text.partition("/")[0]
    if (package or hyphenated) and whole and not text.startswith(("node:", "bun:", "@/")):
        yield Finding(Dependency(names=(module.lower(),)), sure, "modify", text)
    if hyphenated and not package:
        yield Finding(Command(programs=(text,)), sure, "execute", text)


def _import_pattern(target: Target, source: str) -> str:
    """A folder is imported by a relative path or an alias, so only its last name is certain."""
    parts = re.findall(r"[\w-]+", re.sub(r"\.\w+$", "", source) if is_path(source) else source) or [
        "index"
    ]
    module = rf"\S*[\s'\x22./:@~]{parts[-1]}(?:[\s'\x22./:;]|$)"
    members = "|".join(re.sub(r"\W", "", token.text) for token in target.predicate.members)
    if not members:
        return rf"(?:\bfrom|^\s*(?:import|use|using)|\brequire\()\s*{module}"
    member, between = rf"\b(?:{members})\b", r"[^;'\x22]*"
    return rf"\bimport\b{between}{member}{between}from\s*{module}|^\s*from\s*{module}.*{member}"
