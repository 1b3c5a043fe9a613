"""Works out what sort of thing a rule quotes, and where in a file that sort can be found."""

from __future__ import annotations

import re
from dataclasses import replace
from functools import lru_cache, partial

from arai_mcp.engine.content.document import Part
from arai_mcp.engine.content.finders import Finder
from arai_mcp.engine.content.names import is_whole_name
from arai_mcp.engine.content.notation import spellings
from arai_mcp.engine.content.patterns import compiled, escape
from arai_mcp.engine.content.settings import setting_finders
from arai_mcp.engine.content.spelling import code_pattern, is_placeholder, tokens_of
from arai_mcp.vocabulary.languages import Language, language_data

_COMMENT_MARKS = re.compile(r"^(?:\{?/\*+|//+|#|<!--|--(?= ))\s*|\s*(?:\*/\}?|-->)$")
_TAG = re.compile(r"<([A-Za-z.][\w.:-]*)(?: (?:\.\.\.|([^<>]+?)))? ?/?>(?:.*</\1>)?")
_PREFIX = re.compile(r"[a-z]+_")
_PLAIN_WORD = re.compile(r"[A-Za-z][a-z]*(?: [a-z]+)*")
_CSS_CLASS = re.compile(r"[a-z][a-z\d:]*(?:-[\w*\[\]/.#]*)+")
# What code can hold only inside a string: an address, a format verb, a colour, a query.
_QUOTED = re.compile(
    r"\w+://\S*|localhost\S*|[\d.]{7,}(?::\d+)?|%[+#]?[a-zA-Z]|#[\da-fA-F]{3,8}|(?:/[\w.-]+)+/?"
    r"|(?:SELECT|INSERT|UPDATE|DELETE|DROP|ALTER|CREATE|TRUNCATE) .+|[A-Z]{2,}(?: [A-Z]{2,})+"
    r"|\.\w[\w.-]*/[\w./-]*|[\w.]+/v\d\w*|--[a-z][\w-]+(?:=\S+)?|-[A-Z][a-z]+-[\w*-]*"
)
_LEADING_NAME = re.compile(r"[A-Za-z_$][\w$]*(?:(?:\.|::|->|\\)(?:[\w$]+|$))*")
_NAMES_CLASSES = r"(?i)class|\b(?:cn|clsx|cva|cx|tw\w*)[(`]|@apply"
_BINDING = r"(?:^\s*|\b(?:const|let|var|val|for) |[(,] *){}(?:: *\w| *:?=[^=>]| in\b| of\b)"
_DEFINITION = r"\b(?:defp?|function|fn|func|fun)\s+(?:self\.|\([^()]*\)\s*)?"


def fragment_finders(fragment: str, language: Language, *, named: bool = False) -> list[Finder]:
    """`named` tells whether the rule itself names this language."""
    finders = setting_finders(fragment, language, fragment_triggers(fragment))
    if language.kind != "prose" or named:
        for spelling in spellings(fragment):
            finders += _finders(spelling, language, named=named)
    return finders


def fragment_triggers(fragment: str) -> tuple[str, ...]:
    """Words, one of which every match holds. None if that cannot be told."""
    words = tuple(map(_trigger, spellings(fragment)))
    return words if all(words) else ()


def unless_bound(finder: Finder, name: str) -> Finder:
    """A file that has a variable called `ws` does not mean the package by it."""
    words = language_data().words
    if not re.fullmatch("[a-z]+", name) or name in words.builtins or name in words.keywords:
        return finder
    if name in words.poor_names:  # the variable is what the rule is about
        return finder
    return replace(finder, unless_file=_BINDING.format(name))


def _finders(fragment: str, language: Language, *, named: bool) -> list[Finder]:
    triggers = fragment_triggers(fragment)
    if pattern := _in_comments(fragment, language):
        found = [Finder(pattern=pattern, view="comments", triggers=triggers)]
        if not fragment.startswith("@"):  # which may also be a decorator
            return found
        return found + _in_code(fragment, language, triggers)
    if _PLAIN_WORD.fullmatch(fragment) and language.kind != "code" and not named:
        return _plain_word(fragment, language, triggers)
    if _QUOTED.fullmatch(fragment):
        pattern = r"\s+".join(map(escape, re.sub(r" ?\.\.\.$|(?<=-)\*$", "", fragment).split()))
        ending = r"\b" if fragment[-1].isalnum() else ""
        case = "(?i)" if language.name == "sql" else ""
        return [
            Finder(pattern=rf"{case}(?:^|\W)({pattern}){ending}", view="source", triggers=triggers)
        ]
    if _CSS_CLASS.fullmatch(fragment):
        return [_hyphenated(fragment, triggers)]
    return _in_code(fragment, language, triggers)


@lru_cache(maxsize=4096)
def _trigger(fragment: str) -> str:
    """The longest word, but not from within brackets, where it may be only an example's."""
    head = re.split(r"(?<=\w)[\[(>]|(?<=\w)<|<[a-z][\w -]*>", fragment.removeprefix("<"))[0]
    tokens = tokens_of(head)
    words = [
        word
        for at, (kind, text, _) in enumerate(tokens)
        if kind == "word" and not is_placeholder([*tokens, ("word", "_", False)], at)
        for word in text.split("*")
        if word.isascii() and word
    ]
    return max(words, key=len, default="").lower()


def _in_comments(fragment: str, language: Language) -> str | None:
    bare = _COMMENT_MARKS.sub("", fragment)
    directive = re.match(language_data().directives, bare)
    quoting = [language_data().quoting[name] for name in language.quoting]
    marks = tuple(style.opens for style in quoting if style.comment)
    if not directive and (not fragment.startswith(marks) or _QUOTED.fullmatch(fragment)):
        return None
    text = re.sub(r"(?<=[\w:-])\*$", "...", bare if directive else fragment.removesuffix("*/"))
    words = re.findall(r"\.\.\.|\w+|\S", text)
    body = r"[ \t]*".join(r".*?" if word == "..." else escape(word) for word in words)
    ending = r"\b" if words[-1][-1].isalnum() and words[-1].isascii() else ""
    # A directive opens its comment. Further on, it is only being spoken of.
    return rf"(?:(?:^|[/*#;]|--)[ \t]*)({body}){ending}" if directive else f"({body}){ending}"


def _plain_word(word: str, language: Language, triggers: tuple[str, ...]) -> list[Finder]:
    """Outside code, a plain word is mostly just a word."""
    if language.kind == "markup":
        pattern = rf"<({word})[\s/>]|[\s:@]({word})=|(?:^|[^\w.>:$-])({word})\("
    elif language.kind == "style":
        pattern = rf"(?:^|[\s;{{])({word})\s*:|[!@]({word})\b|[\s:]({word})\("
    elif " " in word:  # a command in a workflow
        pattern = rf"(?:^\s*(?:- )?|\b(?:run|script|command|cmd): *|[|&;] *|sudo )({word})\b"
        if language.name == "json":  # or among a package's scripts
            pattern = rf'(?:": *"|[|&;] *)({word})\b'
            return [Finder(pattern=pattern, view="source", triggers=triggers, confirms=_in_scripts)]
    else:
        return []
    return [Finder(pattern=pattern, view="code", triggers=triggers)]


def _in_scripts(part: Part, start: int, end: int) -> bool:
    return part.path.endswith(("package.json", "composer.json"))


def _hyphenated(name: str, triggers: tuple[str, ...]) -> Finder:
    """A utility class, a property or a program. In a string it counts alone or among classes."""

    def confirms(part: Part, start: int, end: int) -> bool:
        if part.view("code")[start] != ord(" "):
            return part.is_code(start, end)
        if part.text[start - 1 : start] == part.text[end : end + 1] in (b'"', b"'"):
            return True
        return compiled(_NAMES_CLASSES).found_in(part.text[max(start - 200, 0) : start])

    body = r"[\w./\[\]#-]*".join(map(escape, re.sub("-$", "-*", name).split("*")))
    pattern = rf"(?:^|[^\w/-])({body})(?:$|[^\w-])"
    return Finder(pattern=pattern, view="source", confirms=confirms, triggers=triggers)


def _in_code(fragment: str, language: Language, triggers: tuple[str, ...]) -> list[Finder]:
    if tag := _TAG.fullmatch(fragment):
        if language.kind == "code" and "javascript" not in (language.name, language.dialect_of):
            return [Finder(pattern=escape(fragment), view="code", triggers=triggers)]
        return [_element(tag[1], tag[2], triggers)]
    if _PREFIX.fullmatch(fragment):  # a rule about naming, which calls to others' names obey
        return [Finder(pattern=rf"{_DEFINITION}({fragment}\w+)", view="code", triggers=triggers)]
    tokens = tokens_of(fragment)
    leading = _LEADING_NAME.match(fragment)
    name = leading[0] if leading and not is_placeholder(tokens, 0) else ""
    if re.match(r"\w+ ?(?:=|:(?!:))", fragment) and name in language_data().words.builtins:
        name = ""  # `type: "module"` is about a key, not the built-in
    pattern = code_pattern(tokens, bare_calls=language.bare_calls)
    return [
        Finder(
            pattern="(?i)" + pattern if language.ignores_case else pattern,
            view="source" if any(kind == "string" for kind, _, _ in tokens) else "code",
            confirms=partial(_is_fragment, name, tokens[0][0] == "string"),
            triggers=triggers,
        )
    ]


def _element(name: str, attributes: str | None, triggers: tuple[str, ...]) -> Finder:
    rest = r"(?:$|[\s/>])"
    if attributes and (tokens := tokens_of(attributes)):
        rest = r"\s(?:[^<>]|=>)*?" + code_pattern(tokens, bare_calls=False)
    return Finder(
        pattern=rf"(?:^|\W)(<{escape(name)}){rest}",
        view="source",
        confirms=partial(_is_fragment, "", False),
        triggers=triggers,
    )


def _is_fragment(name: str, quoted: bool, part: Part, start: int, end: int) -> bool:
    if part.view("code")[start : start + 1] in (b" ", b""):  # it starts within a string
        return False
    if name and not is_whole_name(name, part, start, end):
        return False
    return quoted or part.is_code(start, end)
