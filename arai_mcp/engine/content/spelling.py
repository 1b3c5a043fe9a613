"""Turns a fragment of code, as a rule quotes it, into a pattern over its tokens."""

from __future__ import annotations

import re
from collections.abc import Sequence

from arai_mcp.engine.content.patterns import escape
from arai_mcp.vocabulary.languages import language_data

_TOKEN = re.compile(
    r"""(?P<space>\s*)(?:
        (?P<string>"[^"]*"|'[^']*')
      | (?P<gap>\.\.\.(?![\w$])|…|(?<=[\s(/=:])<[a-z][\w -]*>)
      | (?P<word>\*?[\w$]+(?:\*(?![*\d])[\w$]*)*)
      | (?P<mark>[=!<>]=+|=>|->|::|\S)
    )""",
    re.VERBOSE,
)
_PLACEHOLDER = re.compile(r"[xyzeTKVXYU]|(?i:foo|bar|baz|xxx|expr|something)|(?:some|my)[A-Z]\w*")
_RECEIVER = re.compile(
    r"arr(?:ay)?|obj(?:ect)?|el(?:ement)?|list|items|value|promise|result|task|Model"
)
_MEMBER_OF = (".", "::", "->")
_SELECTOR = re.compile(r"(?:\w+:)+")  # how Swift names a method's arguments
_BRACKETS = {"(": ")", "[": "]", "{": "}", "<": ">"}
_NAME = r"[\w$]+"
_OWNERS = r"(?:\w+(?:::|\.))*"
_ARGUMENTS = r"(?:[^()]|\((?:[^()]|\([^()]*\))*\))*?"
_ONE_ARGUMENT = r"(?:[^(),]|\((?:[^()]|\([^()]*\))*\))+?"
_HOLE = re.compile(r"\{[\w.]+\}")
_TYPE_ARGUMENTS = r"(?:(?:::)?<[^()\n]*>)?"

Token = tuple[str, str, bool]  # its kind, its text, and whether a space came before it


def tokens_of(fragment: str) -> list[Token]:
    return [
        (str(found.lastgroup), found[found.lastgroup or 0], bool(found["space"]))
        for found in _TOKEN.finditer(fragment)
    ]


def is_placeholder(tokens: Sequence[Token], at: int) -> bool:
    """`x` in `x as any` stands for anything; a fragment that is only `foo` means `foo`."""
    others = [
        text for kind, text, _ in tokens if kind == "word" and not _PLACEHOLDER.fullmatch(text)
    ]
    if (
        at == 0
        and len(tokens) > 2
        and tokens[1][1] in _MEMBER_OF
        and _RECEIVER.fullmatch(tokens[0][1])
    ):
        return True
    flag_or_member = at > 0 and tokens[at - 1][1] in ("-", ".", "%") and not tokens[at][2]
    return bool(others and not flag_or_member and _PLACEHOLDER.fullmatch(tokens[at][1]))


def code_pattern(tokens: Sequence[Token], *, bare_calls: bool) -> str:
    """Group 1 is the fragment. With `bare_calls`, a call needs no brackets, as in Ruby."""
    body, ending = _without_open_ending(list(tokens), bare_calls=bare_calls)
    if [text for _, text, _ in body[:2] + body[-2:]] == ["#", "[", ")", "]"]:
        body.pop()
    if len(body) > 2 and body[1][1] in _MEMBER_OF and is_placeholder(body, 0):
        del body[0]  # any receiver will do, whatever it ends in
    pieces = []
    depth = 0
    for at, (kind, text, spaced) in enumerate(body):
        previous = body[at - 1] if at else None
        if previous:
            apart = spaced and previous[0] == "word" and (kind == "word" or text == "-")
            pieces.append(
                r"\s+" if apart else r"\s*" if spaced or _may_part(previous, text) else ""
            )
        depth += (text == "(") - (text == ")")
        pieces.append(_piece(body, at, in_call=depth > 0))
    first, last = body[0], body[-1]
    left = r"\b" if _is_ascii_word(first[1][0]) else ""
    if first[1][0] in "=!<>" and len(first[1]) > 1:
        left = r"(?:^|[^=!<>])"
    if not ending and last[0] == "word" and _is_ascii_word(last[1][-1]):
        ending = r"(?:$|[^\w?!])" if bare_calls else r"\b"
    elif not ending and last[1][-1] in "=:":
        ending = f"(?:$|[^{last[1][-1]}])"
    return f"{left}({''.join(pieces)}){ending}"


def _without_open_ending(tokens: list[Token], *, bare_calls: bool) -> tuple[list[Token], str]:
    """`f()` and `f(...)` mean any call of `f`, and `Optional[str]` any `Optional[…]`."""
    words = language_data().words
    while len(tokens) > 1 and (tokens[-1][0] == "gap" or tokens[-1][1] == ";"):
        tokens.pop()
    texts = [text for _, text, _ in tokens]
    if (kept := _before_open_block(tokens)) is not None:
        return tokens[:kept], ""
    opener = next((at for at, text in enumerate(texts) if at and text in _BRACKETS), None)
    if opener is None or _BRACKETS[texts[opener]] != texts[-1] or tokens[opener - 1][0] == "gap":
        return tokens, ""
    inside = range(opener + 1, len(tokens) - 1)
    vague = all(
        tokens[at][0] == "gap" or texts[at] == "," or is_placeholder(tokens, at) for at in inside
    )
    vague = vague or bool(_SELECTOR.fullmatch("".join(texts[opener + 1 : -1])))
    if texts[opener] != "(":
        vague = (vague and bool(inside)) or texts[opener - 1] in words.generics
        return (tokens[: opener + 1], "") if vague else (tokens, "")
    if not vague or (not inside and "".join(texts[:opener]).endswith(words.exact_calls)):
        return tokens, ""
    if bare_calls or texts[0] in words.bracketless:
        return tokens[:opener], r"(?:$|[^\w?!:])"
    return tokens[:opener], _TYPE_ARGUMENTS + r"(?:\s*\(| \{)"


def _before_open_block(tokens: Sequence[Token]) -> int | None:
    """`transaction { }` and `f(x => ...)` leave the rest to be filled in, over any lines."""
    end = len(tokens)
    while end and tokens[end - 1][1] in _BRACKETS.values():
        end -= 1
    if end < 2 or end == len(tokens):
        return None
    (kind, text, _), (_, before, _) = tokens[end - 1], tokens[end - 2]
    if kind == "gap" and before in ("{", "=>", "->") and end > 2:
        return end - 1
    named = before.isidentifier() and before not in language_data().words.empty_blocks
    return end if text == "{" and (named or before == "{") else None


def _may_part(previous: Token, text: str) -> bool:
    """Formatters break and pad at these marks, but never within `@name`, `a-b` or `a/b`."""
    return any(mark in ".,:;=()[]{}<>|" or mark == "->" for mark in (previous[1], text))


def _piece(tokens: Sequence[Token], at: int, *, in_call: bool) -> str:
    kind, text, _ = tokens[at]
    before, after = tokens[at - 1][1] if at else "", [each[1] for each in tokens[at + 1 : at + 3]]
    if kind == "gap":
        return _ARGUMENTS if in_call else r"[^\n]*?"
    if kind == "string":
        return _string(text)
    if kind == "mark":
        return _mark(tokens, at, before, after)
    if before == "(" and after == [")", "=>"]:  # a parameter may have any name
        return r"[^()]+"
    if is_placeholder(tokens, at):
        if in_call and before in ("(", ",") and after[:1] in ([")"], [","]):
            return _ONE_ARGUMENT
        return r"[\w$.]+" if at else _NAME
    is_type = text[0].isupper() and before in ("<", "[", ",", "dyn")
    return _OWNERS * is_type + r"[\w$]*".join(map(escape, text.split("*")))


def _string(text: str) -> str:
    if _HOLE.search(text) and " " in text:  # an example of any text with a value in it
        return r"['\"`][^\n]*?\{[^\n]*?['\"`]"
    inner = r"[^\n]*?".join(map(escape, re.split(r"\.\.\.|…|\*", text[1:-1])))
    return f"['\"`]{inner}['\"`]"


def _mark(tokens: Sequence[Token], at: int, before: str, after: list[str]) -> str:
    text = tokens[at][1]
    if text == "(" and before == "catch":
        return r"\((?:[^()]*[^\w()])?"
    if text == "(" and after[1:] in (["="], [":"]):  # a named argument may come anywhere
        return rf"\((?:{_ARGUMENTS},)?"
    if text == ")" and at == len(tokens) - 1 and before != "(":
        return r"\b" if tokens[0][1] == "catch" else "[,)]"
    if text == "#" and after[:1] == ["["]:
        return "#!?"
    if text == "]" and at == len(tokens) - 1 and tokens[0][1] in ("#", "[") and before.isalpha():
        return r"[\](,]"  # an attribute may be given arguments
    if text == "(" and tokens[0][1] == "#":
        return r"\((?:[^()]*,\s*)?"
    return r"[?!]?\." if text == "." and at else escape(text)


def _is_ascii_word(character: str) -> bool:
    return character.isascii() and (character.isalnum() or character in "_*")
