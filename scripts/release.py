"""Builds the source archive, the wheels, install.py and checksums.txt into dist/."""

from __future__ import annotations

import hashlib
import os
import shutil
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent


def build(folder: Path) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    for old in folder.glob("arai_mcp-*"):
        old.unlink()
    argv = [sys.executable, "-m", "build", "--no-isolation", "--outdir", str(folder), str(ROOT)]
    # The first wheel comes from the source archive, which shows that the archive is complete.
    subprocess.run(argv, check=True)
    subprocess.run([*argv, "--wheel"], check=True, env=os.environ | {"ARAI_HOOK_CLIENT": "python"})
    shutil.copy(ROOT / "scripts" / "install.py", folder)
    files = [*sorted(folder.glob("arai_mcp-*")), folder / "install.py"]
    lines = [f"{hashlib.sha256(path.read_bytes()).hexdigest()}  {path.name}\n" for path in files]
    (folder / "checksums.txt").write_text("".join(lines), encoding="ascii", newline="\n")
    print("".join(lines), end="")


if __name__ == "__main__":
    build(Path(sys.argv[1]) if sys.argv[1:] else ROOT / "dist")
