"""Reads conventions for the names of files, and the form of commits and pull requests."""

from __future__ import annotations

import re
from collections.abc import Iterator
from itertools import pairwise

from arai_mcp.compiler.targets import indexes
from arai_mcp.compiler.targets.areas import language_globs
from arai_mcp.compiler.targets.content import topic_kinds
from arai_mcp.compiler.targets.findings import Finding, Target
from arai_mcp.compiler.text.tokens import Tokens, flattened, literals_in, mentions, stems_of
from arai_mcp.model.action import MessageKind
from arai_mcp.model.conditions import Command, Message, Path
from arai_mcp.vocabulary.languages import languages

# By the stems of a style's name: what the name of a file in that style never holds.
_BREACHES = {
    "kebabcas": r"^[^.]*(?:[A-Z]|[a-z\d]_[a-z\d])",
    "snakcas": r"^[^.]*[A-Z-]",
    "camelcas": r"^[^.]*[a-z\d][_-][a-z\d]",
    "pascalcas": r"^[^.]*[a-z\d][_-][a-z\d]",
}
_TRAILER = re.compile(r"[A-Z][a-z]+(?:-[A-Za-z]+)+:")
_TEMPLATE = re.compile(r"\[[^\]]+\] .+|[^\s:]{1,40}: .+")
_TITLE_PREFIX = re.compile(r"[^`]{1,24}:|\[\w{1,24}\]")
_VERSION = re.compile(r"v?[<{]?(?:[Xx\d]+|(?i:major))[>}]?\.\S+\.\S+|v[<{]\w+[>}]")
_TITLED: tuple[MessageKind, ...] = ("commit", "pr_title")
_MARK = re.compile(r"([!-/:-@\[-`{-~])")


def _said(target: Target) -> Tokens:
    directive = target.directive
    return tuple(flattened((*directive.subject, *directive.span, *directive.examples)))


def title_prefixes(target: Target) -> Iterator[Finding]:
    said = _said(target)
    prefixes = [token.text for token in literals_in(said) if _TITLE_PREFIX.fullmatch(token.text)]
    kinds = tuple(kind for kind in _TITLED if prefixes and kind in _kinds(said))
    whole_list = len(prefixes) > 1 or any(each.startswith("[") for each in prefixes)
    if (
        kinds
        and whole_list
        and mentions(said, "verb:name", "prefix")
        and not mentions(said, "example")
    ):
        words = "|".join(_MARK.sub(r"\\\1", each.removesuffix(":")) for each in prefixes)
        yield Finding(
            Message(kinds=kinds, lacks_pattern=rf"^(?:{words})(?:[(!: ]|$)"), True, "execute", "git"
        )


def _kinds(tokens: Tokens) -> set[str]:
    words = [token for token in tokens if not token.literal]
    return {kind for hit in indexes.message_kinds().find(words) for kind in hit.values}


def file_names(target: Target) -> Iterator[Finding]:
    """ "File names are kebab-case". A list that gives several styles is left alone."""
    said = _said(target)
    styles = {"".join(stems_of(token.word or token.text)) for token in said} & _BREACHES.keys()
    words = [token for token in said if token.kind == "word" and not token.has("case")]
    files = [index for index, token in enumerate(words) if token.has("file")]
    narrowed = (
        files
        and files[0]
        and not words[files[0] - 1].roles
        and words[files[0] - 1].word not in indexes.language_names()
    )
    if len(styles) == 1 and files and not narrowed and not mentions(words, "layer"):
        named = [indexes.language_names().get(token.word, "") for token in words]
        spoken = [*filter(None, named)] or [
            name for name, each in languages().items() if each.grammar
        ]
        breach = _BREACHES[styles.pop()]
        path = Path(
            globs=tuple(language_globs(spoken)), operations=("create",), name_pattern=breach
        )
        yield Finding(path, True, "create", "file names")


def message_form(target: Target) -> Iterator[Finding]:
    """A trailer that commits must have, or a template such as `area: summary`."""
    directive, said = target.directive, _said(target)
    about = (*said, *directive.setting)
    if not literals_in(said):
        return
    if "commit" not in _kinds(about) and "commit" not in topic_kinds(target):
        return
    for token in literals_in(said)[:1]:
        trailer = _TRAILER.match(token.text)
        if trailer and directive.cue.firm:
            pattern = rf"(?i)\n{trailer[0]}"
        elif _TEMPLATE.fullmatch(token.text) and (mentions(about, "form") or _is_blank(token.text)):
            pattern = r"^\[[^\]\n]+\]" if token.text[0] == "[" else r"^[^\n]+: \S"
        else:
            continue
        yield Finding(Message(lacks_pattern=pattern), True, "execute", "git")


def _is_blank(template: str) -> bool:
    """It holds the names of its parts, and is no example of one commit."""
    return (
        re.match(r"[<\[{]?(?:type|area|scope|component|module|subsystem)\b", template) is not None
    )


def tag_names(target: Target) -> Iterator[Finding]:
    """ "Tags are `vX.Y.Z`", or the same with no `v`."""
    said = _said(target)
    if not any(token.word in ("tag", "tags") for token in said[:4]):
        return
    for version in filter(None, (_VERSION.fullmatch(t.text) for t in literals_in(said)[:1])):
        wrong = "[0-9]*" if version[0].startswith("v") else "v[0-9]*"
        command = Command(programs=("git",), subcommand=("tag", wrong), without_flags=("--delete",))
        yield Finding(command, True, "execute", "git")


def subject_length(target: Target) -> Iterator[Finding]:
    """ "Keep the subject under 50 characters", and "… must not exceed 72 characters"."""
    said = tuple(flattened((*target.directive.subject, *target.directive.clause)))
    for number, unit in pairwise(said):
        limited = unit.has("characters") and number.text.isdecimal() and len(number.text) == 2
        about = limited and (mentions(said, "subject") or "commit" in _kinds(said))
        if about and not mentions(said, "wrapping"):
            message = Message(pattern=rf"^[^\n]{{{int(number.text) + 1}}}")
            yield Finding(message, True, "execute", "git")
            return
