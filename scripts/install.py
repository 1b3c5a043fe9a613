"""Installs an Arai wheel, but only if it matches the release's checksums.txt."""

from __future__ import annotations

import argparse
import codecs
import hashlib
import shutil
import subprocess
import sys
from pathlib import Path

INSTALLERS = {
    "uv": ["uv", "tool", "install", "--force", "--compile-bytecode"],
    "pipx": ["pipx", "install", "--force"],
    "pip": [sys.executable, "-m", "pip", "install"],
}


def verify(wheel: Path, checksums: Path) -> None:
    data = checksums.read_bytes()
    wide = data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    lines = data.decode("utf-16" if wide else "utf-8-sig", errors="replace").splitlines()
    rows = [line.split(maxsplit=1) for line in lines]
    listed = {row[0].lower() for row in rows if row[1:] and row[1].strip(" \t*") == wheel.name}
    if not listed:
        sys.exit(f"refused: {checksums} does not list {wheel.name}; nothing was installed")
    actual = hashlib.sha256(wheel.read_bytes()).hexdigest()
    if listed != {actual}:
        sys.exit(
            f"refused: checksum mismatch. {wheel.name} has the SHA-256 {actual}, and {checksums} "
            f"says {' and '.join(sorted(listed))}; nothing was installed"
        )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("wheel", type=Path)
    parser.add_argument("--checksums", type=Path, help="default: checksums.txt beside the wheel")
    parser.add_argument("--installer", choices=INSTALLERS, help="default: uv, else pipx, else pip")
    parser.add_argument("--full", action="store_true", help="with all the extras")
    parser.add_argument("--verify-only", action="store_true")
    args = parser.parse_args()
    wheel = args.wheel.resolve()
    try:
        verify(wheel, args.checksums or wheel.with_name("checksums.txt"))
        print(f"{wheel.name} matches its checksum.", flush=True)
        if not args.verify_only:
            installer = args.installer or next(filter(shutil.which, ("uv", "pipx")), "pip")
            extras = "[full]" if args.full else ""
            sys.exit(
                subprocess.call([*INSTALLERS[installer], f"arai-mcp{extras} @ {wheel.as_uri()}"])
            )
    except OSError as error:
        sys.exit(f"{error.filename}: {error.strerror}")


if __name__ == "__main__":
    main()
