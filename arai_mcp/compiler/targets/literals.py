"""Tells a path from a command, a package and a piece of code by its shape."""

from __future__ import annotations

import re
from collections.abc import Collection

from arai_mcp.vocabulary.concepts import names
from arai_mcp.vocabulary.languages import language_of
from arai_mcp.vocabulary.tools import tools

_PATH = re.compile(r"[\w.*~/\\{},<>\[\]@+$?-]+")
_PLACEHOLDER = re.compile(r"<[^<>/]*>|\{[^{},/]*\}|\$\{?\w+\}?|\bYYYY[\w-]*|\.\.\.$")
_BRACES = re.compile(r"\{([^{}]*,[^{}]*)\}")
_PACKAGE = re.compile(
    r"(?:@[\w.-]*/|node:|bun:|package:|dart:|:)?[A-Za-z][\w.-]*(?:/[\w.*-]+)*|@[\w.-]+/\*"
)
_SCOPED = re.compile(
    r"node:|bun:|package:|dart:|next/|@.*/|(?:github\.com|golang\.org|gopkg\.in|go\.uber\.org)/"
)
_ASSIGNMENTS = re.compile(r"^(?:\$ )?(?:[A-Z_][A-Z0-9_]*=\S* )*")
_SCRIPT = re.compile(
    r"(?:\./|(?:[\w.-]+/)*(?:scripts?|bin|hack|tools)/)[\w./-]*\w|\S+\.(?:sh|ps1|bat|cmd)"
)
_CODE_SHAPE = re.compile(r"^[^\"'$]*(?:\w\(|\(\)|\{$|=>| = |==|;$|: )")
_MEMBER = re.compile(r"(\w+)(?:\.(\w+))+")
_CODE_MARK = re.compile(
    r"\w\(|::|->|\w!$|^[@#$<]\w[^/]*$|^(?:[\w.]*[a-z]|I)\.?[A-Z][a-z][\w.]*$|^[A-Z]+_[A-Z_]+$|^[A-Z]\w+\.\w+$"
)
_MAX_ALTERNATIVES = 32


def is_path(text: str, *, expected: bool = False) -> bool:
    """`expected` says that the sentence speaks of files, so a hint is enough."""
    if not _PATH.fullmatch(text) or "://" in text or (text[0] in "-<" and "/" not in text):
        return False
    if not text.strip("./*\\~") or (text[0] == "@" and not expected):
        return False
    if _is_member(text) or (_SCOPED.match(text) and text[0] != "@"):
        return False
    lower = text.lower().replace("\\", "/")
    name = lower.rpartition("/")[2]
    if lower.endswith(("/", "/*", "/**")) or lower.startswith(("./", "~/", "../", "*.", ".env.")):
        return True
    if (_has_file_extension(name) and lower not in names().packages) or name in names().files:
        return "." not in name or not text.rpartition(".")[2].istitle()
    if "/" in lower and (lower.partition("/")[0] in names().folders or lower[0] in "./"):
        return True
    if name.startswith("*") and "." in name:
        return True
    hinted = "/" in lower or "." in lower or "*" in lower or lower in names().folders
    return expected and hinted


def _is_member(text: str) -> bool:
    """`os.environ` and `System.out`, but not `log.py` or `time.txt`."""
    found = _MEMBER.fullmatch(text)
    if found is None or found[1] not in names().objects:
        return False
    return found[2] in ("env", "log", "out") or not _has_file_extension(text)


def is_code(text: str) -> bool:
    """Its shape alone shows that it is code, and not a word, a file or a command."""
    if is_path(text) or is_command(text) or is_flag(text):
        return False
    return _CODE_MARK.search(text) is not None or _is_member(text)


def _has_file_extension(name: str) -> bool:
    _, dot, extension = name.rpartition(".")
    if not dot:
        return False
    return extension in names().extensions or language_of("a." + extension) is not None


def globs_of(text: str, *, rooted: bool = False, extension: bool = False) -> list[str]:
    """A path as prose writes it, as globs. `extension` allows `.snap` to mean `*.snap`."""
    path = _PLACEHOLDER.sub("*", text.replace("\\", "/")).replace("/.../", "/**/")
    path = re.sub(r"\[(\w+|\.\.\.\w+)\]", r"\\[\1\\]", path)
    if re.fullmatch(r"\.[\w.]+", path) and (extension or _is_bare_extension(path)):
        return [f"*{path}"]
    if path.startswith("./") or rooted:
        path = "/" + path.removeprefix("./").lstrip("/")
    return [_at_any_depth(each) for each in _expanded(path)]


def _is_bare_extension(text: str) -> bool:
    return text.count(".") == 1 and text != ".env" and _has_file_extension(text.lower())


def _at_any_depth(path: str) -> str:
    """People write `components/ui/` for `src/components/ui/`."""
    first, slash, rest = path.rstrip("/").partition("/")
    if first == "*" and slash:
        return f"**/{path[2:]}"
    if first == "" and rest.partition("/")[0] in ("etc", "usr", "var", "opt", "tmp", "home", "mnt"):
        return "/" + path
    anchored = first in ("", "~", "**", "..") or first in names().roots or first.startswith(".")
    return f"**/{path}" if slash and not anchored else path


def _expanded(path: str) -> list[str]:
    paths = [path]
    while len(paths) <= _MAX_ALTERNATIVES and (found := _BRACES.search(paths[0])):
        first = paths.pop(0)
        paths += [first[: found.start()] + it + first[found.end() :] for it in found[1].split(",")]
    return paths


def is_script(text: str) -> bool:
    return _SCRIPT.fullmatch(text) is not None and "*" not in text


def is_flag(text: str) -> bool:
    return re.match(r"--?[A-Za-z]", text) is not None


def is_command(text: str, shown: Collection[str] = (), *, expected: bool = False) -> bool:
    """`shown` holds the programs that the document's own shell blocks run."""
    program, *rest = _ASSIGNMENTS.sub("", text).split() or [""]
    if _CODE_SHAPE.search(text) or not re.fullmatch(r"[\w./\\~+-]+", program) or is_flag(program):
        return False
    known = tools().known(program.rpartition("/")[2]) and (program[0] != "." or "/" in program)
    known |= program in ("source", "export", "cd") and len(rest) == 1 and not rest[0].isalpha()
    if known or program in shown or is_script(program):
        return bool(rest) or expected or not is_path(program) or is_script(program)
    flagged = any(map(is_flag, rest))
    return program.islower() and "." not in program and (flagged or expected)


def is_package(text: str) -> bool:
    return _PACKAGE.fullmatch(text) is not None


def is_surely_package(text: str) -> bool:
    scoped = _SCOPED.match(text) is not None
    name = text.lower().lstrip(":")
    return is_package(text) and (scoped or name in names().packages)
