"""Runs one of the project's tasks, first making a virtual environment for it if there is none.

python3 scripts/run.py demo | test [PYTEST ARGS] | lint | bench [NAME] | fuzz [ARGS] | release
"""

from __future__ import annotations

import hashlib
import os
import subprocess
import sys
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
ENVIRONMENT = ROOT / ".venv"
BIN = ENVIRONMENT / ("Scripts" if os.name == "nt" else "bin")
PYTHON = str(BIN / "python")


def commands(task: str, extra: list[str]) -> list[list[str]] | None:
    tasks = {
        "demo": [[PYTHON, "examples/demo.py"]],
        "test": [[PYTHON, "-m", "pytest", "-q", "-n", "auto", *extra]],
        "lint": [
            [PYTHON, "-m", "ruff", "check", "."],
            [PYTHON, "-m", "ruff", "format", "--check", "."],
            [PYTHON, "-m", "mypy"],
            [str(BIN / "lint-imports")],
        ],
        "bench": [[PYTHON, "-m", "benchmarks", *extra]],
        "fuzz": [
            [PYTHON, "-m", "pip", "install", "-q", "atheris"],
            [PYTHON, "-m", "tests.fuzz", *extra],
        ],
        "release": [[PYTHON, "scripts/release.py", *extra]],
    }
    return tasks.get(task)


def prepare() -> None:
    """Install the locked dependencies and Arai itself, unless that has been done."""
    inputs = ("requirements.lock", "pyproject.toml", "hooks/arai-hook.c")
    digest = hashlib.sha256(os.fsencode(ROOT) + b"".join((ROOT / it).read_bytes() for it in inputs))
    stamp = ENVIRONMENT / "installed"
    if stamp.exists() and stamp.read_bytes() == digest.digest():
        return
    print(f"Installing into {ENVIRONMENT} (once) ...", file=sys.stderr)
    venv.create(
        ENVIRONMENT, with_pip=True, clear=not Path(PYTHON).exists(), symlinks=os.name != "nt"
    )
    # uv installs the same lock file many times faster than pip does.
    run([PYTHON, "-m", "pip", "install", "-q", "--disable-pip-version-check", "uv"])
    install = [PYTHON, "-m", "uv", "pip", "install", "-q", "--python", PYTHON, "--compile-bytecode"]
    run([*install, "-r", "requirements.lock"])
    run([*install, "--no-deps", "--no-build-isolation", "--reinstall", "-e", "."])
    stamp.write_bytes(digest.digest())


def run(argv: list[str]) -> None:
    path = f"{BIN}{os.pathsep}{os.environ.get('PATH', '')}"
    if code := subprocess.call(argv, cwd=ROOT, env=os.environ | {"PATH": path}):
        sys.exit(code)


def main() -> None:
    if sys.version_info < (3, 11):  # noqa: UP036 - this script is how an older Python finds out
        sys.exit("Arai needs Python 3.11 or later.")
    steps = commands(sys.argv[1], sys.argv[2:]) if sys.argv[1:] else None
    if steps is None:
        sys.exit(__doc__)
    prepare()
    for argv in steps:
        run(argv)


if __name__ == "__main__":
    main()
