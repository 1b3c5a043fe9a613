"""Restates a verb phrase so that the code or the module that it is about is its object."""

from __future__ import annotations

from dataclasses import replace

from arai_mcp.compiler.grammar.predicates import Predicate, Qualifier, separates
from arai_mcp.compiler.targets.enclosures import with_enclosure
from arai_mcp.compiler.targets.literals import is_code, is_path, is_surely_package
from arai_mcp.compiler.targets.unquoted import narrows
from arai_mcp.compiler.text.lexicon import spoken
from arai_mcp.compiler.text.tokens import Token, Tokens, literals_in, mentions
from arai_mcp.vocabulary.concepts import names
from arai_mcp.vocabulary.libraries import libraries

_IMPORTS = ("import", "imports", "dependency", "dependencies")
_USES = ("call", "calls", "access", "reference", "references", "migrate", "switch", "back")
_PARTICLES = ("from", "to", "into", "on", "with", "about")
_NOT_USES = ("edit", "delete", "omit", "stage", "install", "convert", "fake", "suppress", "name")


def with_real_object(predicate: Predicate, remedy: Tokens) -> Predicate:
    if len(predicate.verbs) == 1 and _is_library(predicate.verbs[0], predicate.object):
        return replace(predicate, verbs=(), object=predicate.verbs + predicate.object)
    predicate = _without_nouns_of_use(predicate)
    predicate = _with_import_source(_as_import(_with_origin(predicate)), remedy)
    return with_enclosure(_as_use(predicate))


def _is_library(verb: Token, rest: Tokens) -> bool:
    """ "Avoid Combine" and "not Click or argparse" have no verb."""
    return _is_known(verb) and verb.text.istitle() and all(map(separates, rest[:1]))


def _without_nouns_of_use(predicate: Predicate) -> Predicate:
    """ "No calls to `x`", "no switching back to `x`" and "add a Redux dependency" are "use `x`"."""
    words, first = (*predicate.verbs, *predicate.object), predicate.qualifiers[:1]
    if len(words) > 2 and words[-1].word in _IMPORTS[2:] and _is_known(words[-2]):
        named = (*predicate.object[:-1], *spoken("library"))
        return (
            replace(predicate, verbs=spoken("import"), object=named)
            if predicate.takes_literal
            else predicate
        )
    said = [
        token.word
        for token in words
        if not token.has("determiner", "manual", "generic") or token.word in _USES
    ]
    listing = predicate.does("add") and said[1:] in (["entries"], ["entry"])
    if (
        listing
        and first
        and first[0].opener == "to"
        and all(is_code(t.text) for t in first[0].tokens)
    ):
        said = ["reference"]  # "add entries to `allowList`"
    if not (said and first and first[0].opener == "to" and all(word in _USES for word in said)):
        return predicate
    if not (named := literals_in(first[0].tokens)) or any(is_path(t.text) for t in named):
        return predicate
    rest = predicate.qualifiers[1:]
    return replace(predicate, verbs=spoken("use"), object=first[0].tokens, qualifiers=rest)


def _is_known(token: Token) -> bool:
    return token.word in libraries() or is_surely_package(token.word)


def _with_origin(predicate: Predicate) -> Predicate:
    """In "use `Link` from `next/link`" another `Link` is fine. `typing` has the only `Optional`."""
    members, first = literals_in(predicate.object), predicate.qualifiers[:1]
    if not (members and first and first[0].opener == "from" and predicate.takes_literal):
        return predicate
    source = [token for token in first[0].tokens if not token.has("determiner", "package")]
    if (
        len(source) != 1
        or predicate.does("import")
        or not all(t.text.isidentifier() for t in members)
    ):
        return predicate
    name = source[0].text
    if name in names().modules:
        return replace(predicate, qualifiers=predicate.qualifiers[1:])
    if not (name.islower() and is_surely_package(name)):
        return predicate
    origin = replace(first[0], tokens=(replace(source[0], kind="code", word=""),))
    return replace(
        predicate, verbs=spoken("import"), qualifiers=(origin, *predicate.qualifiers[1:])
    )


def _as_import(predicate: Predicate) -> Predicate:
    """ "No imports from `ui/`" and "add a dependency on `ui`" are "import `ui`"."""
    words, first = predicate.object or predicate.verbs[-1:], predicate.qualifiers[:1]
    sourced = any(each.opener in ("from", "on", "of") for each in first)
    if not (words and sourced and words[-1].word in _IMPORTS) or any(map(narrows, words[:-1])):
        return predicate
    if literals_in(words) or not predicate.takes_literal:
        return predicate
    rest = predicate.qualifiers[1:]
    return replace(predicate, verbs=spoken("import"), object=first[0].tokens, qualifiers=rest)


def _with_import_source(predicate: Predicate, remedy: Tokens) -> Predicate:
    """In "import `a` from `b`" the object is `b`."""
    if not predicate.does("import"):
        return predicate
    vague = not literals_in(predicate.object) and not any(map(narrows, predicate.object))
    sources = [
        each
        for each in predicate.qualifiers
        if each.opener == "from" and (vague or literals_in(each.tokens))
    ]
    if not sources or any(token.text.endswith("/") for token in literals_in(predicate.object)):
        return predicate
    others = tuple(each for each in predicate.qualifiers if each is not sources[0])
    members = literals_in(remedy)[:1] if mentions(predicate.object[:1], "pronoun") else ()
    members = members or literals_in(predicate.object)
    if not members and not vague:
        others += (Qualifier("condition", "if", predicate.object),)
    return replace(predicate, object=sources[0].tokens, qualifiers=others, members=members)


def _as_use(predicate: Predicate) -> Predicate:
    """ "Read from `localStorage`" and "subclass `BaseModel`" are ways to use it."""
    calls_into = predicate.does("use") and not predicate.object
    if not predicate.verbs or (predicate.takes_literal and not calls_into):
        return predicate
    words, rest = predicate.object, predicate.qualifiers
    if not words and rest and rest[0].opener in _PARTICLES:
        words, rest = rest[0].tokens, rest[1:]
    literals = literals_in(words)
    if _is_said(predicate, literals):
        return replace(predicate, verbs=spoken("mention"))
    if not literals or not all(map(_is_usable, literals)):
        return predicate
    verb = predicate.verbs[-1]
    lemma = (verb.lemma or verb.word).split()[0]
    uses = (
        calls_into
        or lemma in names().using_verbs
        or (predicate.manual and not predicate.does(*_NOT_USES))
    )
    # Nobody could edit the platform's own objects, so "touch `window`" is a use too.
    given = all(token.text.partition(".")[0] in names().objects for token in literals)
    if uses or (given and lemma in ("touch", "write", "log", "print")):
        kept = () if verb.has("protects") else (verb,)
        return replace(predicate, verbs=(*spoken("use"), *kept), object=words, qualifiers=rest)
    return predicate


def _is_said(predicate: Predicate, literals: Tokens) -> bool:
    """ "Never say "simply" in the docs". With no place, it is about the conversation."""
    quoted = bool(literals) and all(token.kind == "quote" for token in literals)
    return quoted and predicate.verbs[-1].lemma == "say" and bool(predicate.qualified("place"))


def _is_usable(token: Token) -> bool:
    text = token.text
    known = text in names().objects or is_surely_package(text)
    known |= text.isidentifier() and "_" in text.strip("_") and text not in names().folders
    return is_code(text) or (known and not is_path(text))
