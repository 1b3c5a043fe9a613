"""Patterns and globs, spelled so that both OPA (RE2) and regopy (C++) read them alike."""

from __future__ import annotations

import re

from arai_mcp.engine.globs import Glob

_ESCAPE = r"\\x[0-9A-Fa-f]{2}|\\."
_PIECE = re.compile(rf"\[\^?\]?(?:\[:\w+:\]|\\.|[^\]\\])*\]|\(\?P?<\w+>|{_ESCAPE}|.", re.DOTALL)
_MEMBER = re.compile(rf"\[:\w+:\]|(?:{_ESCAPE}|.)(?:-(?:{_ESCAPE}|[^\]]))?", re.DOTALL)
_ANCHORS = {r"\A": "^", r"\z": "$"}
_RE2_ONLY = re.compile(r"\(\?[^:P<]|\\[pPQC]|\\x\{")


def portable(pattern: str) -> str | None:
    """None for a pattern that only RE2 can run."""
    body = pattern.removeprefix("(?i)")
    caseless = body != pattern
    if _RE2_ONLY.search(body.replace("\\\\", "").replace(r"\(", "")):
        return None
    pieces = [_respelled(piece, caseless) for piece in _PIECE.findall(body)]
    return None if None in pieces else "".join(filter(None, pieces))


def _respelled(piece: str, caseless: bool) -> str | None:
    if piece.startswith("(?"):
        return "("
    if piece.startswith("["):
        if not piece.isascii() or piece.startswith(("[]", "[^]")):
            return None
        return _both_cases(piece) if caseless else piece
    if len(piece) == 1 and caseless and piece.swapcase() != piece:
        return (
            f"[{piece}{piece.swapcase()}]" if piece.isascii() else f"(?:{piece}|{piece.swapcase()})"
        )
    return _ANCHORS.get(piece, piece)


def _both_cases(members: str) -> str:
    opening = "[^" if members.startswith("[^") else "["
    inner = members[len(opening) : -1]
    cased = {"[:upper:]": "a-z", "[:lower:]": "A-Z"}
    others = [
        cased.get(member) or member.swapcase()
        for member in _MEMBER.findall(inner)
        if member in cased or re.fullmatch("[a-z](-[a-z])?|[A-Z](-[A-Z])?", member)
    ]
    escaped = "\\" if inner.startswith("-") else ""
    return f"{opening}{''.join(others)}{escaped}{inner}]"


def literal(text: str) -> str:
    return re.sub(r"[][\\.^$*+?(){}|]", r"\\\g<0>", text)


def from_glob(glob: str, any_character: str = ".") -> str:
    """A shell glob as a pattern, without anchors."""

    def piece(found: re.Match[str]) -> str:
        if len(found[0]) > 1:
            members = re.sub(r"[][\\^]", r"\\\g<0>", found[2])
            return f"[{'^' if found[1] else ''}{members}]"
        return {"*": f"{any_character}*", "?": any_character}.get(found[0]) or literal(found[0])

    return re.sub(r"\[(!?)(.[^\]]*)\]|.", piece, glob, flags=re.DOTALL)


def from_path_glob(glob: Glob) -> str:
    """For a lower-case relative path with a `/` after it, and one more character if a folder."""
    parts = []
    for segment in glob.segments:
        name = from_glob(segment, "[^/]")
        # `[id]` is also a route's folder, spelled just so.
        name = f"(?:{name}|{literal(segment)})" if "[" in segment else name
        parts.append("(?:[^/]+/)*" if segment == "**" else f"{name}/")
    return f"^{''.join(parts)}{'.' if glob.folder_only else ''}"
