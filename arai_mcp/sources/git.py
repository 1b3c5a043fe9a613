"""What Arai needs to know of a git checkout, from its files where that is enough."""

from __future__ import annotations

import os
import re
import subprocess
from contextlib import suppress

GIT_SECONDS = 1.5


def checkout_of(directory: str) -> str | None:
    """The nearest folder, at or above this one, that has a `.git` entry."""
    while not os.access(f"{directory}/.git", os.F_OK):
        directory, name = os.path.split(directory)
        if not name:
            return None
    return directory


def git_folder(checkout: str) -> str:
    """`.git` itself, or where that file points in a worktree or a submodule."""
    entry = os.path.join(checkout, ".git")
    pointer = _first_line(entry)
    if pointer.startswith("gitdir:"):
        return os.path.realpath(os.path.join(checkout, pointer.removeprefix("gitdir:").strip()))
    return entry


def main_checkout(checkout: str) -> str:
    folder = git_folder(checkout)
    common = _first_line(os.path.join(folder, "commondir"))
    if not common:
        return checkout
    shared = os.path.realpath(os.path.join(folder, common))
    return os.path.dirname(shared) if os.path.basename(shared) == ".git" else shared


def remote_urls(checkout: str) -> set[str]:
    with suppress(OSError), open(os.path.join(git_folder(checkout), "config"), "rb") as file:
        return set(re.findall(r"(?m)^\s*url\s*=\s*(.*\S)", os.fsdecode(file.read(1 << 16))))
    return set()


def current_branch(directory: str) -> str | None:
    checkout = checkout_of(directory)
    if checkout is None:
        return None
    head = _first_line(os.path.join(git_folder(checkout), "HEAD"))
    if head == "ref: refs/heads/.invalid":  # the reftable format keeps HEAD elsewhere
        head = "ref: " + "".join(listing(checkout, "symbolic-ref", "HEAD") or ()).strip()
    return head.removeprefix("ref: refs/heads/") if head.startswith("ref: refs/heads/") else None


def listing(directory: str, *args: str, timeout: float = GIT_SECONDS) -> list[str] | None:
    """The NUL-separated output of a read-only git command, or None if it fails."""
    # A repository's own settings could name a program to run as its file monitor.
    argv = ["git", "--no-optional-locks", "-c", "core.fsmonitor=false", *args]
    try:
        done = subprocess.run(
            argv,
            cwd=directory,
            stdin=subprocess.DEVNULL,
            capture_output=True,
            timeout=timeout,
            check=True,
        )
    except (OSError, ValueError, subprocess.SubprocessError):
        return None
    return [name for name in os.fsdecode(done.stdout).split("\0") if name]


def _first_line(path: str) -> str:
    try:
        if not os.path.isfile(path):
            return ""
        with open(path, "rb") as file:
            return os.fsdecode(file.readline(4096)).strip()
    except (OSError, ValueError):
        return ""
