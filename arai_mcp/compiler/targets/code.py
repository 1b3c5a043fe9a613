"""Reads a banned literal as a piece of code, a name's prefix, a module or a package."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import replace

from arai_mcp.compiler.targets import indexes
from arai_mcp.compiler.targets.findings import Finding, Target
from arai_mcp.compiler.targets.imports import (
    dependency_findings,
    folder_findings,
    imported_by,
    is_local,
    library_findings,
)
from arai_mcp.compiler.targets.literals import is_package, is_path, is_surely_package
from arai_mcp.compiler.targets.placing import placed
from arai_mcp.compiler.targets.spelled import verbatim
from arai_mcp.compiler.text.tokens import Token, Tokens, literals_in, mentions
from arai_mcp.model.conditions import Command, Content
from arai_mcp.vocabulary.concepts import names
from arai_mcp.vocabulary.constructs import constructs
from arai_mcp.vocabulary.languages import language_data
from arai_mcp.vocabulary.libraries import libraries
from arai_mcp.vocabulary.spellings import spellings

_DEFINITION = r"\b(?:def|defp|fn|func|fun|function)\s+(?:self\.)?"
_TYPE = r"\b(?:class|struct|interface|type|protocol)\s+"
_RECEIVER = re.compile(r"\$?(\w+)(?=\.\w|->\w)")
_CALLS = re.compile(r"[\w.:!]+\(\)(?:/[\w.:!]+\(\))+")
_TYPE_NAME = re.compile(r"(?:\w+(?:\.|::))*[A-Z]\w*")
_WHOLE = ("root", "barrel", "whole", "entire", "full", "top level")
_SAMPLE_NAME = re.compile(r"\b(?:Some|My|Your)[A-Z]\w*(?=[.,)])")
_MODIFIERS = (
    "final",
    "readonly",
    "static",
    "abstract",
    "sealed",
    "open",
    "partial",
    "public",
    "data",
)
_VALUES = ("null", "nil", "None", "undefined", "nullptr", "NULL", "false", "-1")
_ATTRIBUTE = re.compile(
    r"(?:v|x|ng|hx|data|aria|wire|bg|text|border|flex|overflow|[hwz]|[mp][xytblr]?)-[\w-]+"
)


def code_findings(target: Target, token: Token, item: Tokens, *, sure: bool) -> Iterator[Finding]:
    text, predicate = token.text, target.predicate
    said = token.has("package") or mentions(item, "package") or predicate.does("import", "install")
    library = libraries().get(text.lower())
    if shaped := _by_shape(target, token, item, package=said):
        yield from placed(target, shaped, text, sure=sure)
    elif (said or is_surely_package(text)) and _means_the_root(target, item):
        content = Content(pattern=rf"""(?:\bfrom|\brequire\()\s*['"]{verbatim(text)}['"]""")
        whole = replace(target, scope=replace(target.scope, purposes=[]))
        yield from placed(whole, content, text, sure=True)
    elif library and not predicate.members and (said or token.bare or is_surely_package(text)):
        yield from library_findings(target, text, library, sure=sure)
    elif predicate.does("import") and (
        predicate.members or is_path(text) or is_local(target, text)
    ):
        yield from folder_findings(target, text, sure=sure)
    elif module := imported_by(text):
        yield from placed(target, Content(imports=(module,)), text, sure=sure)
    elif predicate.does("name"):
        return
    elif deeds := deed_forms(target, text):
        yield from placed(target, Content(code=deeds), text, sure=sure)
    elif is_package(text) and not _ATTRIBUTE.fullmatch(text):
        yield from _name_findings(target, token, package=said or is_surely_package(text), sure=sure)
    elif len(text) > 1 or text.isalnum():
        calls = text.split("/") if _CALLS.fullmatch(text) else [text]
        content = Content(code=tuple(_on_any_receiver(_without_samples(each)) for each in calls))
        yield from placed(target, content, text, sure=sure)


def _by_shape(target: Target, token: Token, item: Tokens, *, package: bool) -> Content | None:
    """A literal that is only a part of what is declared."""
    text = token.text
    if re.fullmatch(r"[A-Za-z]+_", text):
        return Content(pattern=rf"{_DEFINITION}{text}\w")
    if re.fullmatch(r"_[a-z]+", text) and mentions(target.directive.span, "ending"):
        return Content(pattern=rf"{_DEFINITION}\w+{text}\b")
    plural = token.bare and not package and text.lower() not in libraries()
    if plural and re.fullmatch(r"(?:[A-Z][a-z]+){2,}s", text):
        return Content(pattern=rf"{_TYPE}\w*{text[:-1]}\b")  # "No ViewModels"
    if text in _MODIFIERS and any(each.word == "classes" for each in item):
        return Content(code=(f"{text} class",))
    return None


def _means_the_root(target: Target, item: Tokens) -> bool:
    """ "The whole of `lodash`" leaves `lodash/get` alone."""
    purposes = [token for each in target.scope.purposes for token in each]
    whole = any(token.word in _WHOLE for token in (*item, *purposes))
    return whole and target.predicate.does("import") and target.context.language != "python"


def deed_forms(target: Target, name: str) -> tuple[str, ...]:
    """ "Never return `null`" bans `return null`, and not every `null`."""
    verbs = [each.lemma or each.word for each in target.predicate.verbs if each.start >= 0]
    typed = _TYPE_NAME.fullmatch(name) is not None
    deeds = [
        next((each for each in spellings().deeds if verb.split()[0] in each.verbs), None)
        for verb in verbs
    ]
    if not all(each and (typed if each.types_only else name in _VALUES) for each in deeds):
        return ()
    return tuple(form.replace("NAME", name) for each in deeds if each for form in each.forms)


def _keyword_languages(target: Target, text: str) -> tuple[str, ...]:
    """ "Use `let`, not `const`" holds where `let` is a keyword."""
    if text not in language_data().words.keywords:
        return ()
    offered = [token.text for token in literals_in(target.directive.remedy)]
    spelled = [name for each in offered[:1] for name in indexes.constructs_by_code().get(each, ())]
    return tuple(language for name in spelled for language in constructs()[name].languages)


def _without_samples(text: str) -> str:
    """`check(SomeError, match="text")` is an example throughout."""
    general, count = _SAMPLE_NAME.subn("foo", text)
    return re.sub(r'"[\w ]+"', '"..."', general) if count and text[-1] == ")" else text


def _on_any_receiver(text: str) -> str:
    """In `array.push()` the first name is only an example's."""
    found = _RECEIVER.match(text)
    return text[found.end() :] if found and found[1] in names().receivers else text


def _name_findings(target: Target, token: Token, *, package: bool, sure: bool) -> Iterator[Finding]:
    text = token.text
    module = text.lstrip(":").removesuffix(".js") if package else text
    lower = text.islower() and "." not in module
    # A name with a hyphen is no identifier in most languages, so it may be a package or a program.
    hyphenated = lower and "-" in text
    modular = lower or "/" in text or text.istitle() or text.partition(".")[0] in names().modules
    only_imported = lower or text[0] == "@" or (token.bare and text.istitle())
    code = () if package and only_imported else (_on_any_receiver(text),)
    imports = (module.lower() if token.bare else module,) if package or modular else ()
    if not target.predicate.does("install"):
        content = Content(languages=_keyword_languages(target, text), code=code, imports=imports)
        yield from placed(target, content, text, sure=sure)
    whole = text.count("/") <= text.startswith("@") or "." in text.partition("/")[0]
    whole &= text.islower() or is_surely_package(text) or token.has("package") or "." in text
    if (package or hyphenated) and whole and not text.startswith(("node:", "bun:", "dart:", "@/")):
        yield from dependency_findings(
            target, text, [module.lower().removeprefix("package:")], sure=sure
        )
    scope = target.scope
    if hyphenated and not (package or scope.exempt or any(area.narrows for area in scope.areas)):
        yield Finding(Command(programs=(text,)), sure and not scope.doubts, "execute", text)
