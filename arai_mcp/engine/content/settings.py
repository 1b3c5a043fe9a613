"""Finds a quoted key, setting or flag in configuration, where quotation marks are optional."""

from __future__ import annotations

import re

from arai_mcp.engine.content.document import Part
from arai_mcp.engine.content.finders import Finder
from arai_mcp.engine.content.patterns import escape
from arai_mcp.vocabulary.languages import Language

_SETTING = re.compile(r"""["']?([A-Za-z_][\w.-]*)["']? ?(?::|=) ?["']?([\w.*/@^~-]+)["']?,?""")
_KEY = re.compile(r"([a-z]+(?:[A-Z_]\w*)+):?")
_CONSTANT = re.compile(r"[A-Z][A-Z\d]*(?:_[A-Z\d]+)*_(?:[A-Z\d]+\*?|\*)")
_QUOTE = r"[\x22\x27]"


def setting_finders(fragment: str, language: Language, triggers: tuple[str, ...]) -> list[Finder]:
    if _CONSTANT.fullmatch(fragment) and language.kind != "prose":
        name = r"\w*".join(fragment.split("*"))  # as a variable of the environment is read
        return [Finder(pattern=f"{_QUOTE}({name}){_QUOTE}", view="source", triggers=triggers)]
    if not language.has_settings and language.kind != "data":
        return []
    if setting := _SETTING.fullmatch(fragment):
        key, value = map(escape, setting.groups())
        pattern = rf"(?:^|[\s{{,]){_QUOTE}?({key}){_QUOTE}? *[:=] *{_QUOTE}?{value}(?:$|[^\w.-])"
    elif (named := _KEY.fullmatch(fragment)) and language.kind == "prose":
        pattern = rf"^ *({named[1]}):"
    elif named:
        pattern = f"{_QUOTE}({named[1]}){_QUOTE}"
    else:
        return []
    if language.kind == "prose":
        return [Finder(pattern=pattern, view="text", triggers=triggers, confirms=_in_front_matter)]
    return [Finder(pattern=pattern, view="source", triggers=triggers)]


def _in_front_matter(part: Part, start: int, end: int) -> bool:
    return part.text.startswith(b"---\n") and part.text.find(b"\n---", 3, start) < 0
