"""Prepares a module for regopy, whose strings and regular expressions differ from OPA's.

regopy 1.5 compares a literal in its escaped form, so `"\\n"` never equals a line end in the input.
Such a literal is therefore decoded at run time. Its regular expressions are C++'s, which backtrack
and know no `(?i)`. A call to one becomes a look-up in the input; a look-up that fails prints its
question, which is answered with RE2 before the module is evaluated again.
"""

from __future__ import annotations

import base64
import json
import re
from dataclasses import dataclass

from arai_mcp.model.errors import AraiError

ANSWERS = "arai_regex"
QUESTION = "arai-regex?"
ENTRYPOINT = "arai_verdict/verdict"
# By the number of arguments that each takes.
REGEX_FUNCTIONS = {
    "match": 2,
    "is_valid": 1,
    "split": 2,
    "replace": 3,
    "find_n": 3,
    "find_all_string_submatch_n": 3,
}

_TOKEN = re.compile(
    rf"""
      (?P<comment> \#[^\n]* )
    | (?P<text> "(?:[^"\\\n]|\\.)*" | `[^`]*` )
    | (?<![\w.]) (?: regex\.(?P<regex>{"|".join(REGEX_FUNCTIONS)}) | (?P<old>re_match) ) (?=\()
    """,
    re.VERBOSE,
)
_VERDICT = """package arai_verdict
text(m) := m if is_string(m)
else := m.msg if is_string(m.msg)
else := m.message if is_string(m.message)
else := sprintf("%v", [m])
found := data.{package}.deny
messages contains text(m) if {{ is_set(found); some m in found }}
messages contains text(m) if {{ is_array(found); some m in found }}
messages contains text(m) if {{ is_object(found); some m, held in found; held != false }}
messages contains found if is_string(found)
messages contains "" if found == true
default allowed := false
allowed if data.{package}.allow == true
verdict := {{"deny": [base64.encode(m) | some m in messages], "allow": allowed}}
"""


@dataclass(frozen=True)
class Outline:
    package: str
    rules: frozenset[str]
    input_keys: frozenset[str] | None  # None where it may read any


def outline(module: str) -> Outline:
    code = _TOKEN.sub(lambda token: '""' if token["text"] else " ", module)
    package = re.search(r"^\s*package\s+([\w.]+)\s*$", code, re.MULTILINE)
    if package is None:
        raise AraiError("the Rego module needs a first line such as `package arai`")
    rules = frozenset(re.findall(r"^[ \t]*(?:default\s+)?(\w+)", code, re.MULTILINE))
    if not rules & {"deny", "allow"}:
        raise AraiError("the Rego module has neither a `deny` nor an `allow` rule")
    keys = re.findall(r"\binput\b(?:\.(\w+))?", code)
    whole = "" in keys or "$" in code  # a template string holds code
    return Outline(package[1], rules, None if whole else frozenset(keys))


def prepared(module: str) -> tuple[str, str]:
    """The module, with its lines where they were, and a second one that reports its verdict."""
    used: set[str] = set()

    def replacement(token: re.Match[str]) -> str:
        if token["regex"] or token["old"]:
            used.add(name := token["regex"] or "match")
            return f"{ANSWERS}_{name}"
        return _literal(token) if token["text"] else token[0]

    text = _TOKEN.sub(replacement, module)
    lookups = "".join(map(_lookup, sorted(used)))
    return f"{text}\n{lookups}", _VERDICT.format(package=outline(module).package)


def guarded(text: str) -> str:
    """regopy strips one pair of quotes from a string, and ends it at a NUL."""
    text = text.replace("\0", "\ufffd").encode(errors="replace").decode()
    return f'"{text}"' if len(text) > 1 and text[0] == text[-1] == '"' else text


def _literal(token: re.Match[str]) -> str:
    written = token[0]
    try:
        value = written[1:-1] if written[0] == "`" else json.loads(written, strict=False)
    except ValueError:
        return written  # regopy will report it
    before = token.string[token.string.rfind("\n", 0, token.start()) + 1 : token.start()]
    constant = before.lstrip().startswith("default ") or before.endswith("$")
    if constant or json.dumps(value, ensure_ascii=False)[1:-1] == value == written[1:-1]:
        return written
    encoded = base64.b64encode(guarded(value).encode()).decode()
    line_ends = "\n" * written.count("\n")
    return f'base64.decode({line_ends}"{encoded}")'


def _lookup(name: str) -> str:
    arguments = [f"arai_{index}" for index in range(REGEX_FUNCTIONS[name])]
    words = ", ".join(f'base64.encode(sprintf("%v", [{each}]))' for each in arguments)
    key = f'concat(":", ["{name}", {words}])'
    return (
        f"{ANSWERS}_{name}({', '.join(arguments)}) := arai_answer if {{\n"
        f"  arai_answer := input.{ANSWERS}[{key}]\n"
        f'}} else := false if print("{QUESTION}", {key})\n'
    )
