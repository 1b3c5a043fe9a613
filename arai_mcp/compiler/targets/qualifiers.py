"""Understands a verb phrase's qualifiers as a scope."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Sequence

from arai_mcp.compiler.grammar.predicates import Qualifier, read_qualifiers, separates
from arai_mcp.compiler.targets.literals import is_command, is_flag, is_path, is_surely_package
from arai_mcp.compiler.targets.places import (
    folder_name,
    folder_nouns,
    is_idle,
    named_parts,
    read_area,
    read_branches,
    read_messages,
)
from arai_mcp.compiler.targets.scope import Area, Scope
from arai_mcp.compiler.targets.tidying import tidied
from arai_mcp.compiler.text.tokens import Token, Tokens, literals_in, mentions
from arai_mcp.vocabulary.concepts import place_data
from arai_mcp.vocabulary.concepts.scoping import scope_words
from arai_mcp.vocabulary.tools import tools

_INSIDE = ("in", "inside", "inside of", "within", "under")
_NEAR = (*_INSIDE, "into", "from")


def read_scope(qualifiers: Iterable[Qualifier], explained: Collection[Token] = ()) -> Scope:
    """`explained` holds tokens that a known phrase has already accounted for."""
    scope = Scope()
    for qualifier in tidied(qualifiers):
        role, tokens = qualifier.role, qualifier.tokens
        if role == "topic" or any(token in explained for token in tokens):
            # "Comments in code" is a known phrase, but "in code explaining changes" goes on.
            unread = [token for token in tokens if token not in explained and role == "place"]
            scope.doubts += any(token.form == "gerund" for token in unread[:1])
            continue
        if role == "hedge":
            scope.hedged = True
        elif role == "example":
            scope.examples += literals_in(tokens)
        elif _is_routine(qualifier):
            read_messages(scope.messages, tokens if role == "place" else ())
        elif role == "means":
            _read_means(scope, tokens)
        elif role == "without":
            _read_absence(scope, tokens)
        elif role == "exception":
            _read_exception(scope, qualifier)
        elif _is_condition(qualifier):
            _read_condition(scope, qualifier)
        elif tokens:
            _read_circumstance(scope, qualifier)
    return scope


def read_permission(scope: Scope, tokens: Tokens) -> None:
    """A neighbouring clause such as "It is fine in tests" or "Exception: when the user asks"."""
    scope.asks |= any(token.has("consent") and not token.has("permitted") for token in tokens)
    verb = next((index for index, token in enumerate(tokens) if token.has("copula")), 0)
    permitted = Area()
    read_area(
        permitted, [token for token in tokens[:verb] if not token.literal or is_path(token.text)]
    )
    for qualifier in read_qualifiers(tokens):
        if qualifier.role in ("place", "purpose", "exception"):
            read_area(permitted, qualifier.tokens)
    scope.exempt.globs += permitted.globs
    scope.exempt.kinds += [kind for kind in permitted.kinds if kind.globs]
    scope.exempt_literals += literals_in(tokens)


def _is_routine(qualifier: Qualifier) -> bool:
    """ "In a normal PR" and "as part of feature work" leave no other occasion."""
    words = [
        word for token in qualifier.tokens if not is_idle(token) for word in token.word.split()
    ]
    if qualifier.role not in ("place", "purpose") or literals_in(qualifier.tokens):
        return False
    known = scope_words()
    usual = [word for word in words if word not in known.routine]
    last = qualifier.tokens[-1].word.rpartition(" ")[2] if qualifier.tokens else ""
    return bool(usual) and last in known.routine and known.usual.issuperset(usual)


def _read_means(scope: Scope, tokens: Tokens) -> None:
    literals = literals_in(tokens)
    scope.instruments += literals
    usual = all(is_idle(each) or each.has("tooling") or tools().known(each.word) for each in tokens)
    usual = usual and not any(each.word in scope_words().naming for each in tokens)
    usual = usual or any(each.word == "editor" for each in tokens[-1:])
    scope.doubts += not (literals or usual)


def _read_absence(scope: Scope, tokens: Tokens) -> None:
    flags = [token for token in literals_in(tokens) if is_flag(token.text)]
    # "Without a plan" is the user's to weigh, but "without a plan file" shows in the call.
    waivable = mentions(tokens, "consent", "judgement") and not mentions(tokens[-1:], "file")
    scope.exempt_literals += flags
    scope.asks |= waivable
    scope.doubts += not (flags or waivable)


def _read_exception(scope: Scope, qualifier: Qualifier) -> None:
    tokens, outside = qualifier.tokens, qualifier.opener.startswith("outside")
    if mentions(tokens, "consent") and not outside:
        scope.asks = True
    elif outside and mentions(tokens, "container"):
        scope.host = True
    elif parts := named_parts(tokens):
        scope.exempt.nouns += parts
    elif outside and all(map(is_idle, tokens)):
        scope.outside_project = True
    elif _read_exempt(scope, tokens) or (qualifier.opener == "unless" and not scope.exempt):
        # "Except the scheduler" is for nobody to decide, though its files are not known.
        weighed = not outside and (qualifier.opener == "unless" or _is_occasion(tokens))
        scope.asks |= weighed
        scope.doubts += not weighed


def _is_occasion(tokens: Tokens) -> bool:
    needed = any(token.word in ("necessary", "needed", "required") for token in tokens)
    return needed or mentions(tokens, "condition", "rare", "judgement", "occasion", "agent")


def _read_exempt(scope: Scope, tokens: Tokens) -> list[Token]:
    """Returns the words of the exception that no call would show."""
    rest = read_area(scope.exempt, read_branches(scope.exempt_branches, tokens, "on"))
    scope.exempt_literals += literals_in(rest)
    unseen = [t for t in rest if not (t.literal or is_idle(t) or t.has("copula", "purpose"))]
    located = bool(tokens) and tokens[0].word in _INSIDE and len(unseen) <= 2
    if mentions(unseen[-1:], "layer") or (located and not mentions(unseen, "occasion", "rare")):
        scope.exempt.nouns += [folder_name(each) for each in unseen if each.word.isalpha()]
        unseen = [each for each in unseen if not each.word.isalpha()]
    # An exception of which nothing was understood is still an exception.
    understood = scope.exempt or scope.exempt_branches or scope.exempt_literals
    return unseen or ([] if understood else list(tokens))


def _is_condition(qualifier: Qualifier) -> bool:
    if qualifier.opener == "of":
        return not all(is_idle(token) or is_path(token.text) for token in qualifier.tokens)
    return qualifier.role in ("condition", "before", "after")


def _read_condition(scope: Scope, qualifier: Qualifier) -> None:
    tokens = qualifier.tokens
    waits = qualifier.opener in ("until", "before") or mentions(tokens, "not")
    # "Migrations that are merged" are simply those that exist.
    exists = qualifier.opener in ("that", "once", "after") and mentions(tokens[:5], "existing")
    if waits and mentions(tokens, "consent"):
        scope.asks = True
    elif not exists:
        scope.doubts += 1


def _read_circumstance(scope: Scope, qualifier: Qualifier) -> None:
    tokens = qualifier.tokens
    if qualifier.opener in _NEAR and (parts := named_parts(tokens)):
        scope.areas.append(Area(nouns=parts))
        return
    scope.host |= mentions(tokens, "host")
    commands = [
        each
        for each in literals_in(tokens)
        if is_command(each.text) and not is_path(each.text, expected="/" in each.text)
    ]
    scope.commands += commands
    rest = read_branches(scope.branches, [t for t in tokens if t not in commands], qualifier.opener)
    if qualifier.opener == "on" and mentions(rest[-1:], "work"):
        scope.doubts += not all(map(is_idle, rest))  # "on commits", and not in their messages
        return
    if qualifier.role == "place" or (qualifier.opener == "for" and len(rest) <= 2):
        rest = read_messages(scope.messages, rest)
    area = Area()
    named = [token for token in rest if not is_idle(token)]
    unknown = [token for token in read_area(area, rest) if not is_idle(token)]
    if all(token.word in scope_words().emphasis for token in unknown):
        unknown = []
    if qualifier.role == "place" and _is_habitat(tokens):
        return
    area.new = qualifier.role == "place" and _is_new_files(tokens)
    if qualifier.role == "purpose":
        area = _read_purpose(scope, tokens, area, unknown)
    elif unknown:
        modifies = unknown[-1] is not named[-1]
        scope.doubts += not _accounts_for(qualifier, scope, area, unknown, modifies=modifies)
    if area:
        scope.areas.append(area)
        _narrow_tests(scope, tokens)


def _is_habitat(tokens: Tokens) -> bool:
    words = scope_words()
    if not tokens or tokens[-1].word not in words.habitats:
        return False
    return all(is_idle(each) or each.word in words.habitat_kinds for each in tokens[:-1])


def _is_new_files(tokens: Tokens) -> bool:
    return any(token.word == "new" for token in tokens) and tokens[-1].word in ("file", "files")


def _narrow_tests(scope: Scope, tokens: Tokens) -> None:
    """What is banned in integration tests is often what unit tests are made of."""
    if place_data().files["tests"] not in scope.areas[-1].kinds or any(map(separates, tokens)):
        return
    known = scope_words().test_sorts
    sorts = [t.word for t in tokens[:-1] if t.word in known or t.word.endswith("ed")]
    sorts = [word for word in sorts if word not in scope_words().usual]
    if any(token.word == "unit" for token in tokens):
        scope.exempt.globs += ["*integration*", "*e2e*"]
    elif sorts:
        scope.areas.append(Area(nouns=sorts))


def _read_purpose(scope: Scope, tokens: Tokens, area: Area, unknown: list[Token]) -> Area:
    """ "When writing tests" is a place, but "to fix tests" only an aim."""
    if unknown[:1] == [tokens[0]] and tokens[0].word.endswith("ing"):
        unknown = unknown[1:]
    if not unknown:
        return area
    scope.purposes.append(tokens)
    return area if area.globs or area.languages else Area()


def _accounts_for(
    qualifier: Qualifier, scope: Scope, area: Area, unknown: Sequence[Token], *, modifies: bool
) -> bool:
    """Whether the unknown words of a place are understood, or can be seen to narrow nothing."""
    tokens, opener = qualifier.tokens, qualifier.opener
    near = opener in _NEAR or (opener == "on" and mentions(unknown[-1:], "layer"))
    nouns = folder_nouns(tokens, unknown) if near and not area.globs else []
    listed = bool(area or scope.messages) and any(map(separates, tokens))
    products = scope_words().products
    if all(each.word in products or is_surely_package(each.word or each.text) for each in unknown):
        return True  # "`expect` from Vitest" says which one is meant, and not where
    if nouns and (area.narrows or not listed):
        area.nouns += nouns
        area.kinds[:] = [kind for kind in area.kinds if not kind.languages]
        return True
    one_file = any(not glob.endswith("/") for glob in area.globs)
    described = bool(area) and modifies and not one_file and not mentions(unknown, "restrictive")
    return listed or described or (opener == "in" and tokens[0].word in ("any", "all", "every"))
