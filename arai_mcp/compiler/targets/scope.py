"""Understands qualifiers: where a rule holds, and what it excepts.

A qualifier that is not understood is counted, because it may narrow the rule in a way that no
call shows. The readers of targets then lower what they find to a guess.
"""

from __future__ import annotations

from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, field

from arai_mcp.compiler.grammar.predicates import Qualifier, items_of, read_qualifiers, separates
from arai_mcp.compiler.targets import indexes
from arai_mcp.compiler.targets.literals import (
    globs_of,
    is_command,
    is_flag,
    is_path,
    is_surely_package,
)
from arai_mcp.compiler.text.tokens import Token, Tokens, literals_in, mentions
from arai_mcp.model.action import MessageKind
from arai_mcp.vocabulary.concepts import FileKind, names
from arai_mcp.vocabulary.tools import tools

_WITHIN = ("in", "inside", "inside of", "within", "under", "into", "from", "on")
ROOT_FILES = ("/*", "!/*/")
_IDLE = ("determiner", "everywhere", "filler", "manual", "generic", "agent", "pronoun", "file")


@dataclass(slots=True)
class Area:
    """Files, named in any of these ways."""

    globs: list[str] = field(default_factory=list)
    kinds: list[FileKind] = field(default_factory=list)
    languages: list[str] = field(default_factory=list)
    nouns: list[str] = field(default_factory=list)  # "handlers": files and folders of that name

    @property
    def narrows(self) -> bool:
        """It names particular files, and not only a language."""
        return bool(self.globs or self.nouns or any(k.globs or k.outside for k in self.kinds))

    def __bool__(self) -> bool:
        return bool(self.globs or self.kinds or self.languages or self.nouns)


@dataclass(slots=True)
class Scope:
    areas: list[Area] = field(default_factory=list)  # the rule holds where all of these meet
    exempt: Area = field(default_factory=Area)
    messages: list[MessageKind] = field(default_factory=list)
    branches: list[str] = field(default_factory=list)
    exempt_branches: list[str] = field(default_factory=list)
    commands: list[Token] = field(default_factory=list)  # "with `git push`"
    exempt_literals: list[Token] = field(default_factory=list)
    instruments: list[Token] = field(default_factory=list)  # "with `sleep()`"
    examples: list[Token] = field(default_factory=list)
    purposes: list[Tokens] = field(default_factory=list)
    host: bool = False
    outside_project: bool = False
    asks: bool = False
    hedged: bool = False
    doubts: int = 0


def read_scope(qualifiers: Iterable[Qualifier], explained: Collection[Token] = ()) -> Scope:
    """`explained` holds tokens that a known phrase has already accounted for."""
    scope = Scope()
    for qualifier in qualifiers:
        tokens = tuple(token for token in qualifier.tokens if token not in explained)
        if qualifier.role in ("hedge", "topic"):
            scope.hedged |= qualifier.role == "hedge"
        elif qualifier.role in ("exception", "without"):
            _read_exception(scope, qualifier)
        elif qualifier.role == "example":
            scope.examples += literals_in(tokens)
        elif qualifier.role == "means":
            _read_means(scope, tokens)
        elif len(tokens) == len(qualifier.tokens) and (tokens or qualifier.role == "condition"):
            _read_circumstance(scope, qualifier, tokens)
    return scope


def read_permission(scope: Scope, tokens: Tokens) -> None:
    """A neighbouring clause such as "It is fine in tests" or "Exception: when the user asks"."""
    scope.asks |= mentions(tokens, "consent")
    stated = next((index for index, token in enumerate(tokens) if token.has("copula")), 0)
    _read_area(
        scope.exempt,
        [token for token in tokens[:stated] if not token.literal or is_path(token.text)],
    )
    for qualifier in read_qualifiers(tokens) if tokens else ():
        if qualifier.role in ("place", "purpose", "exception"):
            _read_area(scope.exempt, qualifier.tokens)
    scope.exempt.languages.clear()
    scope.exempt.kinds[:] = [kind for kind in scope.exempt.kinds if kind.globs]
    scope.exempt_literals += literals_in(tokens)


def _read_means(scope: Scope, tokens: Tokens) -> None:
    literals = literals_in(tokens)
    scope.instruments += literals
    if not literals and not all(
        _is_idle(token) or token.has("tooling") or tools().known(token.word) for token in tokens
    ):
        scope.doubts += 1


def _read_circumstance(scope: Scope, qualifier: Qualifier, tokens: Tokens) -> None:
    if qualifier.role in ("before", "after") or _is_condition(qualifier):
        _read_condition(scope, qualifier, tokens)
        return
    scope.host |= mentions(tokens, "host")
    commands = [t for t in literals_in(tokens) if is_command(t.text) and not is_path(t.text)]
    scope.commands += commands
    rest = _read_branches(
        scope.branches, [t for t in tokens if t not in commands], qualifier.opener
    )
    aimed = qualifier.role == "place" or (qualifier.opener == "for" and len(rest) <= 2)
    for hit in indexes.message_kinds().find(rest) if aimed else ():
        scope.messages += hit.values
        rest = [token for token in rest if token not in hit.tokens]
    area = Area()
    named = [token for token in rest if not _is_idle(token)]
    rest = [token for token in _read_area(area, rest) if not _is_idle(token)]
    if qualifier.role == "purpose":
        rest = rest[1:] if rest and rest[0].form == "gerund" and rest[0] is tokens[0] else rest
        scope.purposes += [tokens] if rest else []
        area = Area() if rest and not (area.globs or area.languages) else area
    elif (
        qualifier.opener in _WITHIN
        and not area.globs
        and not area.kinds
        and mentions(rest[-1:], "layer")
    ):
        area.nouns += [_folder_name(token) for token in rest if token.has("layer")]
    elif (
        qualifier.opener in _WITHIN[:4] and not area.globs and (nouns := _plain_nouns(tokens, rest))
    ):
        area.nouns += nouns
        area.kinds[:] = [kind for kind in area.kinds if not kind.languages]
    elif rest and not _names_source(qualifier, rest):
        single = any(not glob.endswith("/") for glob in area.globs)
        modifiers = (
            area and not single and rest[-1] is not named[-1] and not mentions(rest, "restrictive")
        )
        listed = (area or scope.messages) and any(map(separates, tokens))
        universal = tokens[0].word in ("any", "all", "every") and qualifier.opener == "in"
        scope.doubts += not (modifiers or listed or universal)
        area.nouns += _plain_nouns(tokens, rest) if listed and area.narrows else []
    if area:
        scope.areas.append(area)


def _is_condition(qualifier: Qualifier) -> bool:
    """ "When writing tests" names a setting, and "when it fails" a state that no call shows."""
    if qualifier.role != "condition":
        return False
    placed = all(_is_idle(token) or is_path(token.text) for token in qualifier.tokens)
    return qualifier.opener != "of" or not placed


def _read_exception(scope: Scope, qualifier: Qualifier) -> None:
    tokens = qualifier.tokens
    outside = qualifier.opener.startswith("outside")
    if mentions(tokens, "consent") and not outside:
        scope.asks = True
    elif qualifier.role == "without":
        scope.exempt_literals += [token for token in literals_in(tokens) if is_flag(token.text)]
        scope.asks |= mentions(tokens, "judgement")
        scope.doubts += not (scope.exempt_literals or scope.asks)
    elif outside and mentions(tokens, "container"):
        scope.host = True
    elif outside and all(_is_idle(token) for token in tokens):
        scope.outside_project = True
    else:
        rest = _read_area(scope.exempt, _read_branches(scope.exempt_branches, tokens, "on"))
        scope.exempt_literals += literals_in(rest)
        unseen = [t for t in rest if not (t.literal or _is_idle(t) or t.has("copula", "purpose"))]
        located = bool(tokens) and tokens[0].word in _WITHIN[:4] and len(unseen) <= 2
        if mentions(unseen[-1:], "layer") or (located and not mentions(unseen, "occasion", "rare")):
            scope.exempt.nouns += [_folder_name(each) for each in unseen if each.word.isalpha()]
            unseen = []
        scope.asks |= (
            bool(unseen) and not outside or (qualifier.opener == "unless" and not scope.exempt)
        )
        scope.doubts += bool(unseen) and outside


def _read_branches(found: list[str], tokens: Sequence[Token], opener: str) -> list[Token]:
    rest = list(tokens)
    for hit in indexes.branch_groups().find(tokens):
        found += hit.values[0].split()
        rest = [token for token in rest if token not in hit.tokens]
    said = mentions(tokens, "branch")
    alone = all(
        token.literal or _is_idle(token) or _branch_name(token) in names().branches
        for token in rest
    )
    if not said and (
        not alone or opener not in ("to", "on", "onto", "into", "from", "against", "in")
    ):
        return rest
    for token in list(rest):
        name = _branch_name(token)
        trunk = name in ("main", "master") or (opener != "in" and name in names().branches)
        if trunk or (token.literal and (said or name.startswith("release/"))):
            found.append(name + "*" if name.endswith("/") else name)
            rest.remove(token)
    return [token for token in rest if not (found and token.has("branch"))]


def _branch_name(token: Token) -> str:
    return token.text.removeprefix("origin/") if token.literal else token.word


def _read_area(area: Area, tokens: Sequence[Token]) -> list[Token]:
    """Adds what the tokens name, and returns those that name no files."""
    rooted, plural = mentions(tokens, "root"), any(token.word == "files" for token in tokens)
    rest = []
    if rooted and all(_is_idle(token) for token in tokens):
        area.globs += ROOT_FILES
    for token in tokens:
        folder = token.word in names().folders and tokens[-1].has("file") and not plural
        language = indexes.language_names().get(token.word or token.text.lower() * token.bare)
        if language:
            area.languages.append(language)
        elif (
            token.literal and is_path(token.text, expected=_hints_at_path(token, tokens)) or folder
        ):
            area.globs += globs_of(token.text, rooted=rooted, extension=plural)
        else:
            rest.append(token)
    for hit in indexes.file_kinds().find([token for token in rest if not token.literal]):
        named = area.globs or (area.languages and hit.values[0].languages)
        area.kinds += () if named else hit.values[:1]
        rest = [token for token in rest if token not in hit.tokens]
    return rest


def _is_idle(token: Token) -> bool:
    if (
        token.kind in ("mark", "aside")
        or token.word in names().remotes
        or token.text in (*names().remotes, "PATH")
    ):
        return True
    return token.has(*_IDLE, "or", "and", "host", "place", "root") and not token.has("layer")


def _read_condition(scope: Scope, qualifier: Qualifier, tokens: Tokens) -> None:
    waits = qualifier.opener in ("until", "before") or mentions(tokens, "not")
    if waits and mentions(tokens, "consent"):
        scope.asks = True
    elif qualifier.opener not in ("that", "once", "after") or not mentions(tokens[:5], "existing"):
        scope.doubts += 1


def _names_source(qualifier: Qualifier, tokens: Sequence[Token]) -> bool:
    """ "`expect` from Vitest" says which one is meant, and not where."""
    return qualifier.opener == "from" and all(is_surely_package(t.word or t.text) for t in tokens)


def _folder_name(token: Token) -> str:
    return token.word.removesuffix("s").removesuffix("ie")


def _hints_at_path(token: Token, tokens: Sequence[Token]) -> bool:
    return "." not in token.text[1:] and not token.bare or mentions(tokens, "file")


def _plain_nouns(tokens: Tokens, unknown: Sequence[Token]) -> list[str]:
    """ "In cookbooks" and "in the data layer" most likely mean files or folders of that name."""
    nouns = []
    for item in items_of(tokens):
        words = [each for each in item if not each.has("determiner", "unit")]
        named = (
            len(words) == 1 and words[0] in unknown and not words[0].has("restrictive", "existing")
        )
        if named and words[0].word.isascii() and words[0].word.isalpha():
            proper = words[0].word.endswith("s") or words[0].text[0].isupper()
            nouns += [_folder_name(words[0])] if proper or mentions(item, "unit") else []
    return nouns
