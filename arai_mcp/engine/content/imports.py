"""The modules that a file imports."""

from __future__ import annotations

import re

from arai_mcp.vocabulary.languages import language_of


def imports_of(path: str, text: str) -> frozenset[str]:
    language = language_of(path)
    patterns = language.imports if language else ()
    found = (each.groupdict() for p in patterns for each in re.finditer(p, text, re.MULTILINE))
    return frozenset(each.get("module") or each["members"] for each in found)
