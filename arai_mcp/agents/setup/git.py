"""What git would do with a settings file, and Arai's lines in `.git/info/exclude`."""

from __future__ import annotations

import os
import re
import subprocess
from dataclasses import dataclass
from pathlib import Path

from arai_mcp.model.errors import AraiError

_BEGIN = b"# arai: these files hold paths of this machine\n"
_END = b"# arai: end\n"
_REDIRECTIONS = ("GIT_DIR", "GIT_WORK_TREE", "GIT_INDEX_FILE")  # set inside a git hook


@dataclass(frozen=True)
class Standing:
    tracked: bool = False  # or named by a `!` line, which outranks the exclude file
    ignored: bool = False
    exclude_file: Path | None = None  # None outside a repository
    pattern: str = ""


def standing(path: Path) -> Standing:
    """`path` has its symlinks resolved, so the answer is about the file that is really written."""
    folder = next(parent for parent in path.parents if parent.is_dir())
    if not any((parent / ".git").exists() for parent in (folder, *folder.parents)):
        return Standing()
    places = _git(folder, "rev-parse", "--show-prefix", "--git-path", "info/exclude")
    if places.returncode:
        if "not a git repository" in places.stderr:
            return Standing()
        raise AraiError(f"cannot tell whether git tracks {path}: {places.stderr.strip()}")
    prefix, exclude_file = places.stdout.split("\n")[:2]
    name = path.relative_to(folder).as_posix()
    listed = _git(folder, "--literal-pathspecs", "ls-files", "--", name).stdout
    rule = _git(folder, "check-ignore", "--no-index", "-vz", "--stdin", stdin=name + "\0").stdout
    matched = rule.split("\0")[2] if rule else ""
    return Standing(
        tracked=bool(listed) or matched.startswith("!"),
        ignored=bool(matched) and not matched.startswith("!"),
        exclude_file=(folder / exclude_file).resolve(),
        pattern="/" + re.sub(r"([*?\[\\])", r"\\\1", prefix + name),
    )


def worktrees(root: Path) -> list[Path]:
    """Every checkout of the repository that is on disk, the main one first."""
    if not (root / ".git").exists():
        return []
    lines = _git(root, "worktree", "list", "--porcelain").stdout.split("\n")
    listed = (
        Path(line.removeprefix("worktree ")) for line in lines if line.startswith("worktree ")
    )
    return [path for path in listed if (path / ".git").exists()]


def with_excluded(data: bytes | None, add: set[str], drop: set[str]) -> bytes | None:
    """Arai's block goes first, so that taking it out leaves the rest exactly as it was."""
    above, begin, rest = (data or b"").partition(_BEGIN)
    block, end, below = rest.partition(_END)
    if not (begin and end):
        above, block, below = b"", b"", data or b""
    present = {os.fsdecode(line) for line in block.splitlines()}
    wanted = (present - drop) | add
    if wanted == present:
        return data
    lines = b"".join(os.fsencode(line) + b"\n" for line in sorted(wanted))
    return above + (_BEGIN + lines + _END if wanted else b"") + below or None


def _git(folder: Path, *words: str, stdin: str = "") -> subprocess.CompletedProcess[str]:
    env = {name: value for name, value in os.environ.items() if name not in _REDIRECTIONS}
    try:
        return subprocess.run(
            ["git", "-c", "core.quotePath=false", *words],
            cwd=folder,
            env=env | {"LC_ALL": "C"},
            input=stdin,
            capture_output=True,
            encoding="utf-8",
            errors="surrogateescape",
            timeout=30,
            check=False,
        )
    except (OSError, subprocess.TimeoutExpired) as error:
        raise AraiError(f"cannot ask git which files in {folder} it tracks: {error}") from error
