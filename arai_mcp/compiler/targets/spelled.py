"""Reads a path or a flag that a ban keeps out of the text of files."""

from __future__ import annotations

import re
from collections.abc import Iterator

from arai_mcp.compiler.targets.findings import Finding, Target
from arai_mcp.compiler.targets.literals import is_flag, is_path, is_surely_package
from arai_mcp.compiler.targets.placing import placed
from arai_mcp.compiler.text.tokens import Token
from arai_mcp.model.conditions import Content

_CITING = ("reference", "refer to", "mention", "hardcode", "hard code", "link", "link to", "cite")
_COMPILER_FLAG = re.compile(r"-(?:W|D[A-Z]|fno-|std=|O\d)\S*")
_HEADER = re.compile(r"<?([\w/+.-]+\.h(?:pp|h)?)>?|<([\w/+.-]+)>")
_ADDRESS = re.compile(r"(?:https://)?(?:[a-z\d-]+\.)+(?:com|org|net|io|dev|ai|co|app)/\S*$")
_GAP = re.compile(r"\*+|\.\.\.$|<[^<>]*>")


def spelled_findings(target: Target, token: Token, *, sure: bool) -> Iterator[Finding]:
    text, verbs = token.text, {each.lemma or each.word for each in target.predicate.verbs}
    header = _HEADER.fullmatch(text) if "include" in verbs else None
    cited = not verbs.isdisjoint(_CITING) and token in target.predicate.object
    if target.scope.messages:
        return
    if header and (header[1] or target.context.language in ("c", "cpp")):
        yield from placed(target, Content(imports=(header[1] or header[2],)), text, sure=sure)
    elif _COMPILER_FLAG.fullmatch(text) or (is_flag(text) and _is_in_named_file(target)):
        content = Content(pattern=rf"(?:^|[^\w-]){verbatim(text)}")
        yield from placed(target, content, text, sure=sure)
    elif (
        _ADDRESS.match(text) and not is_surely_package(text) and not target.predicate.does("import")
    ):
        address = verbatim(text.partition("://")[2] or text)
        # As code too, so that a longer address that the rule offers is spared.
        content = Content(code=(text,), pattern=rf"//(?:www\.)?{address}")
        yield from placed(target, content, text, sure=sure)
    elif cited and "/" in text and is_path(text):
        languages = () if target.scope.areas else ("code",)
        content = Content(languages=languages, pattern=rf"(?:^|\W){verbatim(text)}")
        yield from placed(target, content, text, sure=sure)


def _is_in_named_file(target: Target) -> bool:
    globs = [glob for area in target.scope.areas for glob in area.globs]
    return bool(globs) and all(re.search(r"\w\.\w+$|file$", glob) for glob in globs)


def verbatim(text: str) -> str:
    parts = [re.sub(r"([^\w\s/-])", r"\\\1", part) for part in _GAP.split(text)]
    return r"\S*".join(parts) + (r"\b" if text[-1].isalnum() else "")
