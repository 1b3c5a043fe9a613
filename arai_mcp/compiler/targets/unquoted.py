"""Recognises a program, a package or a keyword that stands unquoted as a ban's object."""

from __future__ import annotations

import re
from collections.abc import Collection, Sequence

from arai_mcp.compiler.grammar.directive import Layer
from arai_mcp.compiler.grammar.predicates import items_of
from arai_mcp.compiler.targets import indexes
from arai_mcp.compiler.targets.findings import Target
from arai_mcp.compiler.targets.literals import is_surely_package
from arai_mcp.compiler.text.tokens import Token, Tokens, literals_in, mentions
from arai_mcp.vocabulary.concepts import names
from arai_mcp.vocabulary.libraries import libraries
from arai_mcp.vocabulary.tools import tools

# Words that tell what kind of thing a literal is, and do not narrow it.
TRANSPARENT = ("determiner", "generic", "manual", "bare", "package", "wording", "file", "pronoun")
_WHOLE_LIBRARY = ("import", "api", "code", "annotation", "decorator", "type", "client")
_PARTS_OF_FRAMEWORKS = ("hook", "hooks", "directives", "class", "classes", "functions")
_VOCABULARY = ("words", "phrases", "buzzwords", "vocabulary")
_LONGEST_NAME = 3
_NAME = re.compile(r"[A-Za-z][a-z\d_]{2,}")
_ABSTRACT = ("ing", "ion", "ity", "ment", "ance", "ence", "ure", "ic", "ed", "ly")
_INNER_CAPITAL = re.compile(r"(?![A-Z]+s$)[A-Z]+[a-z]*[A-Z]\w*[a-z]\w*")


def narrows(token: Token) -> bool:
    if token.kind != "word" or token.word in indexes.language_names():
        return False
    return token.has("restrictive") or not token.has(*TRANSPARENT, "or", "and", "system")


def unquoted_literal(target: Target, item: Tokens, explained: Collection[Token]) -> Token | None:
    words = [token for token in item if token.kind == "word" and token not in explained]
    named = [token for token in words if not token.has(*TRANSPARENT, "system")]
    named = named or (words if len(item) == 1 else [])
    if _is_listed_word(target, item):
        return _quoted(item)
    if library := _library(item, named):
        return library
    if len(named) != 1:
        return None
    token, last = named[0], named[0] is item[-1]
    if not last and target.scope.examples and not _is_whole_library(item[-1]):
        return None  # "RSpec patterns like `x`"
    keyword = last and (
        token.word in indexes.constructs_by_code() or token.word in names().builtins
    )
    if (keyword and not target.predicate.qualified("condition")) or _is_program(
        target, token, last
    ):
        return Token("code", token.word, token.start, token.end, bare=True)
    if (last or _is_any_part(item[-1])) and _is_package(target, token):
        return _package(token.text, [token])
    if _is_product(target, token, item):
        return _package(token.text, [token])
    class_name = len(item) == 1 and _INNER_CAPITAL.fullmatch(token.text)
    if class_name and token.word not in indexes.language_names():
        return Token("code", token.text, token.start, token.end, bare=True)
    return None


def unquoted_examples(target: Target, tokens: Tokens) -> list[Token]:
    """The packages and built-ins of "No ORMs (Prisma, Sequelize)"."""
    items = list(items_of(tuple(t for t in tokens if not t.has("example", "filler"))))
    if any(len(item) > _LONGEST_NAME for item in items) or mentions(tokens, "verb:use", "not"):
        return []
    if not target.predicate.takes_literal or target.predicate.does("stage", "run"):
        return []
    if mentions(target.predicate.object[-1:], "wording"):
        return [_quoted(item) for item in items if all(t.kind == "word" for t in item)]
    return [token for item in items if (token := _example(item))]


def _is_listed_word(target: Target, item: Tokens) -> bool:
    """An entry under a heading such as "Words to avoid"."""
    titled = any(t.word in _VOCABULARY for title in target.context.titles[:1] for t in title)
    brief = len(item) <= 2 and all(t.kind == "word" and not t.word.endswith("s") for t in item)
    return titled and brief and target.directive.layer == Layer.SECTION


def _quoted(words: Tokens) -> Token:
    text = " ".join(token.text for token in words)
    return Token("quote", text, words[0].start, words[-1].end, bare=True)


def _example(item: Tokens) -> Token | None:
    if literals_in(item):
        return None
    word = item[0].word if len(item) == 1 else ""
    if word in names().builtins:
        return Token("code", word, item[0].start, item[0].end, bare=True)
    return _package(item[0].text, item) if is_surely_package(word) else _library(item, item)


def _package(name: str, words: Sequence[Token]) -> Token:
    roles = frozenset({"package"})
    name = name.lower() if tools().known(name.lower()) else name
    return Token("code", name, words[0].start, words[-1].end, roles=roles, bare=True)


def _library(item: Tokens, named: Sequence[Token]) -> Token | None:
    """ "Material UI" or "the Context API", but not "Spring annotations"."""
    if not named:
        return None
    words = item[item.index(named[0]) :]
    for size in range(min(len(words), _LONGEST_NAME), 0, -1):
        name = " ".join(token.text for token in words[:size]).removesuffix("-specific")
        library = libraries().get(name.lower())
        if library and all(map(_is_whole_library, words[size:])):
            return None if library.proper and name.islower() else _package(name, words[:size])
    return None


def _is_whole_library(token: Token) -> bool:
    return token.has("package") or token.word.removesuffix("s") in _WHOLE_LIBRARY


def _is_any_part(token: Token) -> bool:
    """ "UIKit patterns" are all of UIKit, but "React hooks" leave most of React."""
    return token.has("package", "generic") and token.word not in _PARTS_OF_FRAMEWORKS


def _is_product(target: Target, token: Token, item: Tokens) -> bool:
    """An unknown name with a capital, or one in a list of packages. Only its import is banned."""
    predicate = target.predicate
    if token.roles or not _NAME.fullmatch(token.text) or token.word in indexes.language_names():
        return False
    if not all(map(_is_whole_library, item[item.index(token) + 1 :])):
        return False
    if predicate.verbs and not predicate.does("use", "import", "install", "add"):
        return False
    if token not in target.directive.clause or token.word in names().common_code:
        return False
    others = [each for each in predicate.object if each is not token]
    if token.word.endswith("s") or tools().known(token.word):
        return False
    if any(is_surely_package(each.word) for each in others) and len(item) == 1:
        return not token.text.isupper()
    clause = target.directive.clause
    titled = any(each.text.istitle() and each.roles for each in clause[1:])
    titled |= any(each.text.istitle() and " " in each.text for each in clause if each.cue)
    # "No Surprise" may be a title, and the first word of a list's item has a capital anyway.
    opens = target.directive.clause[:1] == (token,) or (
        target.directive.layer == Layer.BARE_NO and token.word.endswith(_ABSTRACT)
    )
    return token.text.istitle() and not (titled or opens)


def _is_program(target: Target, token: Token, last: bool) -> bool:
    if not tools().known(token.word) or target.predicate.does("stage"):
        return False
    if token.word not in names().everyday_programs:
        return True
    contrasted = target.directive.layer == Layer.CONTRAST and bool(tools().rivals(token.word))
    return contrasted or (
        last and target.predicate.does("use", "run") and token.word in names().plain_programs
    )


def _is_package(target: Target, token: Token) -> bool:
    """A known one, or an unknown name that is imported or set against a package."""
    if is_surely_package(token.word):
        return True
    if token.roles or len(target.predicate.object) > 1 or token.word in names().folders:
        return False
    if target.directive.layer != Layer.CONTRAST:
        return target.predicate.does("import", "install")
    chosen = literals_in(target.directive.remedy[:2])
    return "-" in token.word and any(
        "/" in each.text or is_surely_package(each.text) for each in chosen
    )
