"""What the rest of a document tells of each directive in it."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from arai_mcp.compiler.grammar.fences import code_lines
from arai_mcp.compiler.targets import indexes
from arai_mcp.compiler.text.blocks import Block
from arai_mcp.compiler.text.tokens import Tokens, flattened, literals_in, mentions
from arai_mcp.vocabulary.languages import languages
from arai_mcp.vocabulary.tools import tools

# Each directive may look through these, so they are bounded.
_MOST_LINES = 200
_MOST_PREFIXES = 32
_FENCE_WEIGHT = 3
_BRANCH_PREFIX = re.compile(r"(?!origin/|upstream/|type/)([a-z]+/)(?:[\w<>{}\[\]*#-]*|\.\.\.)")


@dataclass(frozen=True, slots=True, kw_only=True)
class Context:
    lines: tuple[str, ...] = ()  # the commands that it shows
    programs: frozenset[str] = frozenset()  # those that its shell blocks run
    words: frozenset[str] = frozenset()
    language: str = ""  # the programming language that it is mostly about
    branch_prefixes: tuple[str, ...] = ()
    titles: tuple[Tokens, ...] = ()  # of the sections around the directive, innermost first


def read_context(blocks: Sequence[Block], sentences: Sequence[tuple[Tokens, Tokens]]) -> Context:
    """Each sentence comes with the title of its section."""
    fenced = [line.command for each in blocks if each.kind == "code" for line in code_lines(each)]
    fenced = [line for line in dict.fromkeys(fenced) if " " in line][:_MOST_LINES]
    quoted = [token.text for tokens, _ in sentences for token in literals_in(tokens)]
    inline = [
        text for text in quoted if " " in text and tools().known(text.split()[0].removeprefix("./"))
    ]
    words = Counter(
        re.findall(r"@?\w[\w#+./-]*\w|\w[#+]*", "\n".join(b.text for b in blocks).lower())
    )
    about_branches = (each for each, title in sentences if mentions((*each, *title), "branch"))
    prefixes = [prefix for tokens in about_branches for prefix in branch_prefixes(tokens)]
    return Context(
        lines=(*fenced, *inline[:_MOST_LINES]),
        programs=frozenset(line.split()[0] for line in fenced),
        words=frozenset(words),
        language=_main_language(words, (each.language for each in blocks)),
        branch_prefixes=tuple(dict.fromkeys(prefixes))[:_MOST_PREFIXES],
    )


def branch_prefixes(tokens: Tokens) -> list[str]:
    found = (_BRANCH_PREFIX.fullmatch(token.text) for token in literals_in(flattened(tokens)))
    return [each[1] for each in found if each]


def _main_language(words: Counter[str], fences: Iterable[str]) -> str:
    known = indexes.language_names()
    counts: Counter[str] = Counter()
    for spelling, name in known.items():
        counts[name] += (
            words[spelling] if spelling not in ("go", "c") else words["go.mod"] * (name == "go")
        )
    for fence in filter(known.__contains__, fences):
        counts[known[fence]] += _FENCE_WEIGHT
    parsed = (name for name, count in counts.most_common() if count and languages()[name].grammar)
    return next((name for name in parsed if name != "shell"), "")
