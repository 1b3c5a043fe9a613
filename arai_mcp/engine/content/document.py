"""A file's text, read as one or more languages. All that is learnt of it is kept for each rule."""

from __future__ import annotations

import posixpath
import re
from functools import cached_property

from arai_mcp.engine.content.lexer import blank, lexer_for
from arai_mcp.engine.content.patterns import Span, compiled, encode, merged
from arai_mcp.engine.content.syntax import Syntax, Tree
from arai_mcp.vocabulary.constructs import View
from arai_mcp.vocabulary.languages import Language, language_of, languages

# How far a "line" reaches to either side, so that a minified file costs no more than another.
LINE_REACH = 400

_SHEBANG = re.compile(r"#![^\n]{0,80}?\b(python|node|bun|deno|ruby|php|perl|[a-z]{0,2}sh\b)")
_INTERPRETERS = {"node": "javascript", "bun": "typescript", "deno": "typescript"}
_SCRIPT = r"(?is)<script\b(?:[^>\x22]|\x22[^\x22]*\x22)*>(.*?)(?:</script|\z)"
_STYLE = r"(?is)<style\b[^>]*>(.*?)(?:</style|\z)"
_FRONT_MATTER = r"(?s)\A---\n(.*?)^---$"
_TYPED_SCRIPT = r"<script\b[^>]*\blang=.?(?:ts|typescript)|\A---\n"
_MARKUP = r"(?:^|\s)</?[a-zA-Z][\w.:-]*(?:[\s>]|/>|$)|^\s*[:@]?[\w.-]+=\x22"
_BRACE = re.compile(rb"[{}]")


class Part:
    """The text as one language sees it, with whatever is in another language left blank."""

    def __init__(self, path: str, language: Language, text: bytes, host: Language) -> None:
        self.path, self.language, self.text, self.host = path, language, text, host
        self.short_path = encode("/".join(path.rsplit("/", 3)[-3:]))
        self._lexer = lexer_for(language.quoting)
        self._views: dict[View, bytes] = {"text": text}
        self.imports: list[re.Match[bytes]] | None = None  # filled in when first asked for

    def view(self, name: View) -> bytes:
        if name not in self._views:
            self._views[name] = (
                self._remarks() if name == "remarks" else getattr(self._lexer, name)(self._pieces)
            )
        return self._views[name]

    def _remarks(self) -> bytes:
        if not self.language.docstring:
            return self.view("comments")
        remarks = bytearray(self.view("comments"))
        for start, end in _bodies(self.language.docstring, self.text):
            remarks[start:end] = self.text[start:end]
        return bytes(remarks)

    @cached_property
    def _pieces(self) -> list[bytes]:
        return self._lexer.split(self.text)

    def tree_at(self, at: int) -> Tree | None:
        return self._syntax.tree_at(at) if self._syntax else None

    @cached_property
    def _syntax(self) -> Syntax | None:
        extension = posixpath.splitext(self.path)[1].lower()
        grammar = self.language.grammar_by_extension.get(extension, self.language.grammar)
        if grammar is None:
            return None
        return Syntax(grammar, self.language.frames, self.text, self.view("code"))

    def is_code(self, start: int, end: int) -> bool:
        """False where the grammar sees text that the lexer could not, as between JSX tags."""
        tree = self.tree_at(start)
        return not (tree and tree.is_text(start) and tree.is_sound(*self.lines(start, end)))

    def lines(self, start: int, end: int) -> Span:
        """The lines that a range lies on, without the last line end."""
        floor, ceiling = max(start - LINE_REACH, 0), min(end + LINE_REACH, len(self.text))
        last = self.text.find(b"\n", max(end - 1, start), ceiling)
        return self.text.rfind(b"\n", floor, start) + 1 or floor, ceiling if last < 0 else last

    @cached_property
    def inline_tests(self) -> list[Span]:
        if not self.language.inline_tests:
            return []
        code, opening = self.view("code"), re.compile(self.language.inline_tests.encode())
        blocks, at = [], 0
        while found := opening.search(code, at):
            at = _block_end(code, found.end())
            blocks.append((found.start(), at))
        return blocks


def _block_end(code: bytes, at: int) -> int:
    depth = 1
    for brace in _BRACE.finditer(code, at):
        depth += 1 if brace[0] == b"{" else -1
        if not depth:
            return brace.end()
    return len(code)


def language_for(path: str, text: str) -> Language:
    """By the file's name, else by its first line. An unknown extension is taken for code."""
    if language := language_of(path):
        return language
    if found := _SHEBANG.match(text):
        name = _INTERPRETERS.get(found[1], found[1])
        return languages().get(name) or languages()["shell"]
    return languages()["other" if posixpath.splitext(path)[1] else "text"]


def to_bytes(text: str) -> bytes:
    return encode(text.removeprefix("\ufeff")).replace(b"\r\n", b"\n")


def parts_of(path: str, language: Language, text: bytes) -> list[Part]:
    """A page or a component is its markup, its scripts and its styles. Other files are one part."""
    if not language.scripts:
        return [Part(path, language, text, language)]
    scripts, styles = _bodies(_SCRIPT, text), _bodies(_STYLE, text)
    typed = compiled(_TYPED_SCRIPT).found_in(text)
    if language.name == "astro":
        scripts = merged(scripts + _bodies(_FRONT_MATTER, text))
    if language.name != "html" and not scripts and not compiled(_MARKUP).found_in(text):
        scripts, typed = [(0, len(text))], True  # a fragment of a component's script
    markup = bytearray(text)
    parts = []
    for name, spans in (("typescript" if typed else "javascript", scripts), ("css", styles)):
        if spans:
            inner = bytearray(blank(text))
            for start, end in spans:
                inner[start:end] = text[start:end]
                markup[start:end] = blank(text[start:end])
            parts.append(Part(path, languages()[name], bytes(inner), language))
    return [Part(path, language, bytes(markup), language), *parts]


def _bodies(pattern: str, text: bytes) -> list[Span]:
    return list(compiled(pattern).spans(text, 0, len(text)))
