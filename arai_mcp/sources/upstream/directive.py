"""Reads `<!-- arai:extends URL [@sha256] -->`, and says which URLs may be extended at all."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass
from urllib.parse import urlsplit

from arai_mcp.model.display import one_line
from arai_mcp.model.errors import AraiError
from arai_mcp.model.rule import Notice, Source

MAX_DIRECTIVES = 16
_OPENING = re.compile(r"<!--\s*arai:extends\b", re.IGNORECASE)
_DIGEST = re.compile("[0-9a-fA-F]{64}")
_NOT_IN_A_URL = re.compile(r"[\s\\\x00-\x1f\x7f-\x9f]")


@dataclass(frozen=True)
class Directive:
    url: str
    pin: str | None  # the SHA-256 that the file must have
    line: int


def read_directives(text: str, source: Source) -> tuple[list[Directive], list[Notice]]:
    """A file's directives. One that is shown as code is an example, and is left alone."""
    found: list[Directive] = []
    notices: list[Notice] = []
    for line, words in _comments(text):
        if len(found) + len(notices) == MAX_DIRECTIVES:
            fault = f"a file may extend {MAX_DIRECTIVES} URLs; the rest are ignored"
            return found, [*notices, Notice(source=source.name, line=line, text=fault)]
        try:
            found.append(_directive(words, line))
        except AraiError as error:
            notices.append(Notice(source=source.name, line=line, text=f"arai:extends: {error}"))
    return found, notices


def check_url(url: str) -> None:
    shown = one_line(url)
    try:
        parts = urlsplit(url)
        has_host = bool(parts.hostname) and parts.port != 0
    except ValueError as error:
        raise AraiError(f"{shown} is not a URL: {error}") from error
    if parts.username is not None:
        raise AraiError("the URL holds credentials, which would be shown in every denial")
    if parts.scheme != "https":
        raise AraiError(f"{shown} is not an HTTPS URL; it must start with https://")
    if not has_host or _NOT_IN_A_URL.search(url) or not url.isprintable():
        raise AraiError(f"{shown} is not a URL")


def _comments(text: str) -> Iterator[tuple[int, list[str]]]:
    for line, html in _html(text):
        for comment in html.split("-->"):
            if opening := _OPENING.search(comment):
                start = line + comment.count("\n", 0, opening.start())
                yield start, comment[opening.end() :].split()
            line += comment.count("\n")


def _html(text: str) -> Iterator[tuple[int, str]]:
    from markdown_it import MarkdownIt

    for token in MarkdownIt().disable("inline").parse(text):
        if token.map is None or not _OPENING.search(token.content):
            continue
        if token.type == "html_block":
            yield token.map[0] + 1, token.content
        elif token.type == "inline":
            parts = MarkdownIt().parseInline(token.content)[0].children or []
            yield token.map[0] + 1, "".join(p.content for p in parts if p.type == "html_inline")


def _directive(words: list[str], line: int) -> Directive:
    if not words:
        raise AraiError("no URL is given")
    url, *options = words
    head, _, tail = url.rpartition("@")
    if _DIGEST.fullmatch(tail):
        url, options = head, [f"@{tail}", *options]
    check_url(url)
    # The original's `tier=` is read and has no effect.
    pins = [option for option in options if not option.startswith("tier=")]
    if not pins:
        return Directive(url, None, line)
    if len(pins) > 1 or not pins[0].startswith("@") or not _DIGEST.fullmatch(pins[0][1:]):
        raise AraiError(f"after the URL, only `@` and 64 hex digits may follow; {url} is not used")
    return Directive(url, pins[0][1:].lower(), line)
