import hashlib
import os
import sys
import zipfile
from pathlib import Path

import pytest

from arai_mcp.model.errors import AraiError
from arai_mcp.services.upgrading import Installation, installer_of, source_of

ROOT = Path(__file__).parents[2]
WHEEL = "arai_mcp-1.0.0-py3-none-any.whl"


def release(sandbox, name=WHEEL, content=b"a wheel"):
    wheel = sandbox.write(name, content)
    with (sandbox.root / "checksums.txt").open("a") as checksums:
        checksums.write(f"{hashlib.sha256(content).hexdigest()}  {name}\r\n")
    return wheel


@pytest.mark.parametrize(("compiler", "native"), [("cc", True), ("/no/compiler", False)])
def test_the_wheel_has_the_native_client_only_where_it_compiles(sandbox, compiler, native):
    argv = [sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", sandbox.root]
    done = sandbox.run(*argv, cwd=ROOT, env={"CC": compiler})
    assert done.returncode == 0, done.stderr
    (wheel,) = sandbox.root.glob("*.whl")
    with zipfile.ZipFile(wheel) as archive:
        names = archive.namelist()
    assert {"arai_mcp/py.typed", "arai_mcp/hooks/arai_client.py"} <= set(names)
    assert ("arai_mcp/hooks/arai-hook" in names, wheel.name.endswith("any.whl")) == (
        native,
        not native,
    )


@pytest.mark.parametrize(
    ("spoil", "complaint"),
    [
        (lambda wheel: None, ""),
        (lambda wheel: wheel.write_bytes(b"tampered"), "checksum mismatch"),
        (lambda wheel: wheel.with_name("checksums.txt").write_text(""), "does not list"),
        (lambda wheel: wheel.with_name("checksums.txt").unlink(), "checksums.txt: No such file"),
    ],
)
def test_the_install_script_installs_only_a_wheel_that_matches(sandbox, spoil, complaint):
    spoil(wheel := release(sandbox))
    sandbox.write("bin/pipx", '#!/bin/sh\necho "installed $3"\n').chmod(0o755)
    argv = [sys.executable, ROOT / "scripts/install.py", wheel, "--installer", "pipx"]
    done = sandbox.run(*argv, env={"PATH": f"{sandbox.root}/bin:{os.defpath}"})
    assert complaint in done.stderr
    installed = f"installed arai-mcp @ {wheel.as_uri()}" in done.stdout
    assert installed == (done.returncode == 0) == (not complaint)


@pytest.mark.parametrize("installer", ["pipx", "uv tool", "uv pip", "pip"])
def test_upgrade_names_the_source_and_keeps_or_changes_the_extras(installer):
    installation = Installation(installer, "git+https://example.com/arai", ("tui",))
    for extras, name in [(None, "arai-mcp[tui]"), ((), "arai-mcp"), (["full"], "arai-mcp[full]")]:
        for argv in installation.commands(extras):
            assert argv[-1] == f"{name} @ git+https://example.com/arai"
            assert installer in " ".join(argv)


def test_upgrade_follows_a_branch_and_not_the_commit():
    control = {"vcs": "git", "commit_id": "abc", "requested_revision": "stable"}
    assert source_of({"url": "https://example.com/a", "vcs_info": control}).endswith("/a@stable")


def test_upgrade_takes_a_newer_wheel_only_if_it_matches_its_checksum(sandbox):
    record = {"url": release(sandbox).as_uri(), "archive_info": {}}
    newer = release(sandbox, WHEEL.replace("1.0.0", "1.10.0"), b"newer")
    assert source_of(record) == newer.as_uri()
    newer.write_bytes(b"tampered")
    with pytest.raises(AraiError, match="does not match"):
        source_of(record)


def test_the_installer_is_told_by_what_it_leaves_behind(sandbox):
    assert [installer_of(sandbox.root, it) for it in ("pip\n", "uv")] == ["pip", "uv pip"]
    sandbox.write("uv-receipt.toml", "")
    assert installer_of(sandbox.root, "uv") == "uv tool"
