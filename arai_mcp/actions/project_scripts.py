"""The scripts that a project names: package scripts, make targets and just recipes."""

from __future__ import annotations

import json
import posixpath
import re
from collections.abc import Mapping
from functools import lru_cache

from arai_mcp.model.workspace import Workspace

_FILES = {"Makefile": ("Makefile", "makefile", "GNUmakefile"), "justfile": ("justfile", "Justfile")}
_RULE = re.compile(r"^@?([\w./%-][^:=#\n]*+)::?(?!=)([^\n#]*).*\n?((?:[ \t].*\n?|\n)*+)", re.M)
_VARIABLE = re.compile(r"^(\w+)[ \t]*+[:?]?=[ \t]*+(.*)", re.M)
_REFERENCE = re.compile(r"\$[({](\w+)[)}]")
_MAX_BYTES = 500_000


def scripts_in(kind: str, folder: str, workspace: Workspace) -> Mapping[str, str]:
    """Each script's shell code, from the nearest such file. "" names the default one."""
    while True:
        for name in _FILES.get(kind, (kind,)):
            if (text := workspace.read(f"{folder}/{name}", _MAX_BYTES)) is not None:
                return _recipes(kind, text) if kind in _FILES else _json_scripts(kind, text)
        if not folder.startswith(workspace.root + "/"):
            return {}
        folder = posixpath.dirname(folder)


@lru_cache(maxsize=32)
def _json_scripts(kind: str, text: str) -> Mapping[str, str]:
    try:
        scripts = json.loads(text).get("tasks" if kind == "deno.json" else "scripts", {}).items()
    except (ValueError, AttributeError, RecursionError):
        return {}
    found = {}
    for name, body in scripts:
        lines = [it for it in (body if isinstance(body, list) else [body]) if isinstance(it, str)]
        # Composer writes `@name` for another script, and `@php` for the interpreter.
        found[name] = "\n".join(re.sub(r"^@(?!php)", "composer ", it).lstrip("@") for it in lines)
    return found


@lru_cache(maxsize=32)
def _recipes(kind: str, text: str) -> Mapping[str, str]:
    program = "make" if kind == "Makefile" else "just"
    found: dict[str, str] = {}
    text = text.replace("\\\n", " ")
    variables = {name: value[:200] for name, value in _VARIABLE.findall(text)} | {"MAKE": "make"}

    def filled(code: str) -> str:
        for _ in range(2):
            code = _REFERENCE.sub(lambda it: variables.get(it[1], it[1].lower()), code)
        return code

    for targets, needs, recipe in _RULE.findall(text):
        lines = [f"{program} {needs}"] if needs.strip() and "=" not in needs else []
        lines += [line.strip().lstrip("@-+") for line in recipe.splitlines()]
        for target in targets.split()[: None if program == "make" else 1]:
            if not target.startswith("."):
                found[target] = "\n".join([found.get(target, ""), filled("\n".join(lines))])
                found.setdefault("", found[target])
    return found
