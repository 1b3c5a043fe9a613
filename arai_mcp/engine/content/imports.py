"""The modules that a file imports, read by pattern so that thousands of files take a moment."""

from __future__ import annotations

import re
from bisect import bisect_right
from fnmatch import fnmatchcase
from functools import cache, lru_cache
from itertools import chain

from arai_mcp.engine.content.document import Part, language_for, parts_of, to_bytes
from arai_mcp.engine.content.finders import Finder
from arai_mcp.engine.content.patterns import compiled
from arai_mcp.vocabulary.languages import Language, language_data, language_of, languages

_MEMBER = re.compile(r"(?:^|[,({])\s*+(?:type\s++)?([\w.:\\$]++)")
_SEPARATORS = re.compile(r"::|[./\\]")
_SCHEME = re.compile(r"^(?:node|npm|jsr|package):|^:|(?<=\w)@[\^~]?\d[\w.]*")
_PARAGRAPH = re.compile(r"\n\n\S|\n(?:export |async |pub |default )*(?:def|class|func|fn)\w* ")
_REVERSED_HOST = re.compile(r"(?:com|org|io|net|dev|androidx|jakarta|javax|kotlinx)\.")
_HOST = re.compile(r"^[a-z\d-]+(?:\.[a-z]+)+/")


def imports_of(path: str, text: str) -> frozenset[str]:
    """Each module as it is written, and `module.name` for each name that is taken from it."""
    parts = parts_of(path, language_for(path, text), to_bytes(text))
    found = (_names(each, part.language.joint) for part in parts for each in _statements(part))
    return frozenset(chain.from_iterable(found))


def through_last_import(text: str) -> str:
    """The text up to the end of the paragraph that seems to hold its last import."""
    last = max(map(text.rfind, language_data().words.import_marks))
    end = _PARAGRAPH.search(text, last) if last >= 0 else None
    return text[: end.start()] if end else text


def may_import(path: str) -> bool:
    """Whether a file's name is that of source code whose imports can be read."""
    language = language_of(path)
    if language is None or language.kind == "style" or language.name == "html":
        return False
    return language.scripts or bool(languages()[language.dialect_of or language.name].imports)


def is_module(imported: str, module: str) -> bool:
    """Whether an import is of a module or of something within it. `module` may be a glob."""
    wanted, found = _canonical(module), _canonical(imported)
    spellings = [found]
    if _HOST.match(imported) and not _HOST.match(module):  # Go's `logrus`, less its host and owner
        path = imported.split("/")
        skips = () if module in language_data().words.standard_modules else (1, 2)
        spellings += [_canonical("/".join(path[skip:])) for skip in skips]
    if _REVERSED_HOST.match(imported) and module not in language_data().words.standard_modules:
        path = imported.split(".")  # Java's `mockito`, less `org.`
        spellings += [_canonical(".".join(path[skip:])) for skip in (1, 2, 3) if path[skip + 1 :]]
    if "." in module and "/" not in module and "/" in imported:
        spellings = [each for each in spellings if each == wanted or imported.startswith(module)]
    return any(fnmatchcase(each, wanted) or fnmatchcase(each, wanted + "/*") for each in spellings)


@lru_cache(maxsize=4096)
def _canonical(module: str) -> str:
    name = _SCHEME.sub("", module.strip()).lower().replace("-", "_").replace("[", "[[]")
    return _SEPARATORS.sub("/", name).rstrip("/")


def import_finder(module: str, language: Language) -> Finder | None:
    word = import_trigger(module)
    if language.name in ("html", "template") and module.isalpha() and module.isascii():
        loaded = rf"(?i)<(?:script|link)\s[^>]*//[^>\s]*[/.]({word})[@/.-]"  # from a CDN
        return Finder(pattern=loaded, view="code", triggers=(word,))
    if not _patterns(language.dialect_of or language.name) or not word:
        return None

    pattern = rf"(?i)(?:\b|_)({word})"

    def confirms(part: Part, start: int, end: int) -> bool:
        if language.qualified_use and _is_used_in_full(module, part, start):
            return True
        statements = _statements(part)
        at = bisect_right(statements, start, key=re.Match.start)
        for statement in statements[max(at - 2, 0) : at]:  # two patterns may both see it
            last = statement.end()
            # A statement counts once, at the last place where it has the word.
            if start < last and not any(compiled(pattern).spans(statement.string, end, last)):
                names = _names(statement, part.language.joint)
                if any(is_module(name, module) for name in names):
                    return True
        return False

    return Finder(pattern=pattern, view="source", confirms=confirms, triggers=(word,))


def _is_used_in_full(module: str, part: Part, at: int) -> bool:
    """Some languages need no import: `anyhow::bail!`, `HTTPoison.get`."""
    first, last = part.lines(at, at)
    uses = compiled(part.language.qualified_use or "").spans(part.view("code"), first, last)
    names = (part.text[start:end] for start, end in uses if start <= at < end)
    return any(is_module(name.decode(errors="replace"), module) for name in names)


def import_trigger(module: str) -> str:
    """The last word of a module's name, which is on the line that adds its import."""
    words = re.findall(r"(?<![a-z\d*])[a-z\d]+", _SCHEME.sub("", module.strip()).lower())
    return str(words[-1]) if words else ""


@cache
def _patterns(name: str) -> tuple[re.Pattern[bytes], ...]:
    return tuple(re.compile(each.encode(), re.MULTILINE) for each in languages()[name].imports)


def _statements(part: Part) -> list[re.Match[bytes]]:
    if part.imports is None:
        patterns = _patterns(part.language.dialect_of or part.language.name)
        found = [each for pattern in patterns for each in pattern.finditer(part.view("source"))]
        code = part.view("code") if found else b""  # where it is blank, the import is only quoted
        live = (each for each in found if code[each.start()] != ord(" "))
        part.imports = sorted(live, key=re.Match.start)
    return part.imports


def _names(statement: re.Match[bytes], joint: str) -> tuple[str, ...]:
    groups = statement.groupdict(b"")
    module = groups.get("module", b"").decode(errors="replace")
    members = _MEMBER.findall(groups.get("members", b"").decode(errors="replace"))
    if not module:
        return tuple(members)
    prefix = module if module.endswith(".") else module + joint
    return (module, *[prefix + member for member in members])
