"""Real installs, which download packages. Set ARAI_TEST_INSTALLS=1, with uv and pipx on PATH."""

import os
import shutil
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
NETWORK = {
    name: value
    for name, value in os.environ.items()
    if name.upper().startswith(("PIP_", "UV_", "SSL_")) or name.upper().endswith("_PROXY")
}
pytestmark = [
    pytest.mark.skipif(not os.environ.get("ARAI_TEST_INSTALLS"), reason="needs the network"),
    pytest.mark.timeout(900),
]


@pytest.mark.parametrize("source", ["path", "wheel", "git"])
@pytest.mark.parametrize("installer", ["pip", "pipx", "uv"])
def test_an_install_leaves_working_hooks_that_outlive_an_upgrade(sandbox, installer, source):
    sandbox.env |= NETWORK

    def run(*argv, **options):
        done = sandbox.run(*argv, **options)
        assert done.returncode == 0, done.stdout + done.stderr
        return done.stdout

    clone, binaries = sandbox.home / "source", sandbox.home / ".local" / "bin"
    run("git", "clone", "-q", ROOT, clone)
    where = {"path": clone, "git": f"git+{clone.as_uri()}"}.get(source)
    if source == "wheel":
        run(sys.executable, "-m", "hatchling", "build", "-t", "wheel", cwd=clone)
        (where,) = clone.glob("dist/*.whl")
    if installer == "pip":
        run(sys.executable, "-m", "venv", sandbox.home / "env")
        binaries = sandbox.home / "env" / "bin"
        run(binaries / "pip", "install", where)
    else:
        run(*(["pipx"] if installer == "pipx" else ["uv", "tool"]), "install", where)
    sandbox.write("CLAUDE.md", "- Never force-push.\n")
    run(binaries / "arai", "init", "--agent", "claude")
    run(binaries / "arai", "add", "Never run `git stash`")
    assert sandbox.bash("git push -f").verdict == "deny"

    if source != "wheel":
        (clone / "arai_mcp" / "version.py").write_text('__version__ = "99.0.0"\n')
        run("git", "commit", "-qam", "Release", cwd=clone)
    run(binaries / "arai", "upgrade")
    assert ("99.0.0" in run(binaries / "arai", "--version")) == (source != "wheel")
    verdicts = [sandbox.bash(command).verdict for command in ("git push -f", "git stash", "ls")]
    assert verdicts == ["deny", "deny", "silence"]
    run(binaries / "arai", "doctor")

    sandbox.stop_service()
    shutil.rmtree((binaries / "arai").resolve().parents[1])
    orphaned = sandbox.send(sandbox.payload(tool_name="Bash", tool_input={"command": "ls"}))
    assert (orphaned.returncode, "ARAI_DISABLED" in orphaned.stderr) == (2, True)
