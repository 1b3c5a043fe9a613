"""Reads staged changes, ranges of commits and commit messages from git.

Only plumbing commands are used, so that nobody's diff settings change the answer.
"""

from __future__ import annotations

import codecs
import os
import re
import subprocess
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import IO

from arai_mcp.encoding import decode
from arai_mcp.model.display import one_line
from arai_mcp.model.errors import AraiError

MAX_FILE_BYTES = 16 * 1024 * 1024
_GIT = ("git", "--no-optional-locks", "-c", "core.fsmonitor=false")
_RAW = ("--raw", "-z", "--no-abbrev", "--find-renames", "--diff-filter=ADMRT")
_RANGE = re.compile(r"(.*?)\.{2,3}(.*)", re.DOTALL)
_SCISSORS = re.compile(r"^\S -{24} >8 -{24}$", re.MULTILINE)
_WIDE_MARKS = (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE, codecs.BOM_UTF32_BE)


@dataclass(frozen=True, kw_only=True)
class FileChange:
    """Names are relative to the checkout. A new file has no old one, and a deleted file no new."""

    old_name: str | None
    name: str | None
    before: str = ""
    after: str | None = None  # None for what has no text: a binary file, a link, a submodule
    too_large: bool = False


@dataclass(frozen=True, kw_only=True)
class _Entry:
    old_name: str | None
    name: str | None
    old_blobs: tuple[str, ...]
    blob: str | None


class Repository:
    def __init__(self, directory: Path) -> None:
        self.root = directory
        top = self._git("rev-parse", "--show-toplevel").removesuffix(b"\n")
        self.root = Path(os.fsdecode(top)).resolve()

    def staged(self) -> Iterator[FileChange]:
        """In a merge, only what neither side had: the rest was judged when it was committed."""
        entries = self._staged_since(self._commit("HEAD") or self._empty_tree())
        if merged := self._commit("MERGE_HEAD"):
            theirs = {it.name or it.old_name: it for it in self._staged_since(merged)}
            entries = [
                replace(it, old_blobs=it.old_blobs + other.old_blobs)
                for it in entries
                if (other := theirs.get(it.name or it.old_name))
            ]
        return self._read(entries)

    def ends_of(self, span: str) -> tuple[str, str]:
        """The two commits of `A..B`. An end that is left out is HEAD."""
        found = _RANGE.fullmatch(span)
        if not found:
            raise AraiError(
                f"`{one_line(span)}` is not a range; write it as A..B, such as main..HEAD"
            )
        return self._required(found[1] or "HEAD"), self._required(found[2] or "HEAD")

    def between(self, base: str, head: str) -> Iterator[FileChange]:
        """What `head` has changed since it left `base`, whatever `base` has done since."""
        fork = self._git("merge-base", base, head, may_fail=True).decode().strip()
        if not fork:
            raise AraiError(
                f"{base[:12]} and {head[:12]} have no common ancestor; "
                "in a shallow clone, run `git fetch --unshallow` first"
            )
        return self._read(_entries(self._git("diff-tree", "-r", *_RAW, fork, head)))

    def messages(self, base: str, head: str) -> list[tuple[str, str]]:
        """Each commit's id and message, oldest first. A merge's is git's own wording."""
        options = ("--no-merges", "--reverse", "--encoding=UTF-8", "--format=%B%x00")
        listed = self._git("rev-list", *options, head, f"^{base}", "--")
        records = (it.lstrip(b"\n").partition(b"\n") for it in listed.split(b"\0")[:-1])
        return [(title.split()[1].decode(), decode(body)) for title, _, body in records]

    def cleaned(self, draft: str) -> str:
        """A message as git will store it, without the comments and the diff below them."""
        above = _SCISSORS.split(draft)[0].encode(errors="replace")
        return decode(self._git("stripspace", "--strip-comments", given=above))

    def _staged_since(self, commit: str) -> list[_Entry]:
        return _entries(
            self._git("diff-index", "--cached", "--ita-invisible-in-index", *_RAW, commit, "--")
        )

    def _commit(self, name: str) -> str:
        asked = ("rev-parse", "--verify", "--quiet", "--end-of-options", f"{name}^{{commit}}")
        return self._git(*asked, may_fail=True).decode().strip()

    def _required(self, name: str) -> str:
        if commit := self._commit(name):
            return commit
        raise AraiError(f"git knows no commit `{one_line(name)}`; in CI, fetch the whole history")

    def _empty_tree(self) -> str:
        return self._git("hash-object", "-t", "tree", "--stdin").decode().strip()

    def _read(self, entries: Iterable[_Entry]) -> Iterator[FileChange]:
        """One file at a time, so that a large change does not have to fit in memory."""
        pipe = subprocess.PIPE
        with subprocess.Popen(
            [*_GIT, "cat-file", "--batch"], cwd=self.root, stdin=pipe, stdout=pipe
        ) as git:
            assert git.stdin
            assert git.stdout
            for entry in entries:
                olds = [_fetch(git.stdin, git.stdout, blob) for blob in entry.old_blobs]
                new = _fetch(git.stdin, git.stdout, entry.blob) if entry.blob else b"\0"
                whole = new is not None and None not in olds
                yield FileChange(
                    old_name=entry.old_name,
                    name=entry.name,
                    before="\n".join(_text(old) or "" for old in olds),
                    after=_text(new) if whole else None,
                    too_large=not whole and entry.blob is not None,
                )

    def _git(self, *args: str, given: bytes = b"", may_fail: bool = False) -> bytes:
        try:
            done = subprocess.run([*_GIT, *args], cwd=self.root, input=given, capture_output=True)
        except FileNotFoundError as error:
            raise AraiError("git is not installed, or is not on PATH") from error
        if done.returncode and not may_fail:
            raise AraiError(f"git {args[0]}: {one_line(decode(done.stderr), 400)}")
        return b"" if done.returncode else done.stdout


def _entries(raw: bytes) -> list[_Entry]:
    fields, entries = iter(raw.split(b"\0")[:-1]), []
    for header in fields:
        old_mode, mode, old_blob, blob, status = header.decode().removeprefix(":").split()
        first = os.fsdecode(next(fields))
        last = os.fsdecode(next(fields)) if status.startswith("R") else first
        entries.append(
            _Entry(
                old_name=None if status == "A" else first,
                name=None if status == "D" else last,
                old_blobs=(old_blob,) if old_mode.startswith("100") else (),
                blob=blob if mode.startswith("100") else None,
            )
        )
    return entries


def _fetch(requests: IO[bytes], replies: IO[bytes], blob: str) -> bytes | None:
    """None if it is too large."""
    requests.write(f"{blob}\n".encode())
    requests.flush()
    header = replies.readline().split()
    if len(header) != 3:
        raise AraiError(f"git cannot read the object {blob}; `git fsck` may say why")
    size = int(header[2])
    if size <= MAX_FILE_BYTES:
        return replies.read(size + 1)[:-1]
    for left in range(size + 1, 0, -MAX_FILE_BYTES):
        replies.read(min(left, MAX_FILE_BYTES))
    return None


def _text(data: bytes | None) -> str | None:
    """Git's own test for a binary file, but for UTF-16, which git takes for one."""
    if data is None or (b"\0" in data[:8000] and not data.startswith(_WIDE_MARKS)):
        return None
    return decode(data)
