"""Whether a name in code is the one that a rule quotes, or only ends like it."""

from __future__ import annotations

import re

from arai_mcp.engine.content.document import Part
from arai_mcp.vocabulary.languages import language_data

_REACH = 120
# Matched against the text before the name, read backwards.
_QUALIFIER = re.compile(rb"(?:\.[?!&]?(?!\.)|::|>-\??|\\)((?:[\w$]+(?:\.\??|::|>-|\\)?)*)")
_SEPARATOR = re.compile(r"\??\.|::|->|\\")
_DEFINES = re.compile(rb"\b(?:def|defp|function|fn|func|fun|async|void|static|private)[ \t]+\Z")
_MEMBER_START = re.compile(rb"(?:[{,(\n]|\A)\s*\Z")
_KEY = re.compile(rb"\??:(?!:)|=(?![=>])|\((?:[^()\n]|\([^()\n]*\))*\)(?::[^{;\n]*)? *\{")
_JOINED = re.compile(rb"[\w$@\x80-\xff]")


def is_whole_name(name: str, part: Part, start: int, end: int) -> bool:
    """`name` is the fragment's leading name, with its own qualifiers: `print` or `Time.now`."""
    code = part.view("code")
    before = code[max(start - _REACH, 0) : start]
    if _JOINED.match(before[-1:]) and not (before.endswith(b"@") and name[0].isupper()):
        return False
    words = language_data().words
    segments = _SEPARATOR.split(name)
    after = code[start + len(name) : start + len(name) + _REACH]
    found = _QUALIFIER.match(before[::-1])
    if found is None:
        return not (name in words.builtins and _is_defined(before, after))
    owners = [each for each in _SEPARATOR.split(found[1][::-1].decode()) if each]
    if not owners and found[0][:1] in b":\\":
        return True  # from the root, as in `::Time.now`
    if owners and (owners[0] in words.namespaces or owners[-1] == segments[0]):
        return True
    if len(segments) > 1:
        # `ctx.db.query` is `db.query`, but somebody's `job.time.sleep` is not the module's.
        fixed = segments[0] in words.keywords or segments[0] in words.standard_modules
        held = name[0].islower() and not fixed and before.endswith((b".", b"->"))
        return held or (len(owners) == 1 and owners[0] in words.selves)
    if name in words.builtins or name in words.keywords:
        return False
    # A method is quoted without its receiver. A type or a constant is not.
    return not name[0].isupper() or (before.endswith(b".") and after.startswith((b"(", b"<")))


def _is_defined(before: bytes, after: bytes) -> bool:
    """A method, key or argument of one's own that shares a built-in's name."""
    return bool(_DEFINES.search(before) or (_KEY.match(after) and _MEMBER_START.search(before)))
