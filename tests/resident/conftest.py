import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from arai_mcp.resident.installation import install_client
from arai_mcp.settings import Settings
from tests.support.hooks import Hook

SOURCE = Path(__file__).parents[2] / "hooks" / "arai-hook.c"
FLAGS = [
    "-g",
    "-Wall",
    "-Wextra",
    "-Werror",
    "-fsanitize=address,undefined",
    "-fno-sanitize-recover",
]


@pytest.fixture(scope="session")
def sanitized_client(tmp_path_factory):
    binary = tmp_path_factory.mktemp("client") / "arai-hook"
    if not shutil.which("cc"):
        pytest.skip("no C compiler")
    subprocess.run(["cc", *FLAGS, "-o", binary, SOURCE], check=True)
    return binary


def make_hook(sandbox, kind, binary=None, state=None):
    sandbox.write("CLAUDE.md", "- Never run `git stash`.\n- Never edit files in `gen/`.\n")
    sandbox.state = state or sandbox.state
    install_client(Settings(sandbox.home, sandbox.state))
    folder = sandbox.state / "bin"
    if kind == "python":
        return Hook(
            sandbox, [os.path.realpath(sys.executable), "-I", "-S", folder / "arai-hook.py"]
        )
    if binary:
        shutil.copy(binary, folder / "arai-hook")
    return Hook(sandbox, [folder / "arai-hook"])


@pytest.fixture(params=["python", "c with sanitizers"])
def hook_in(request, sandbox):
    """Installs each client in turn, in the given state directory."""
    binary = None if request.param == "python" else request.getfixturevalue("sanitized_client")
    return lambda state=None: make_hook(sandbox, request.param, binary, state)


@pytest.fixture
def hook(hook_in):
    return hook_in()


@pytest.fixture
def best_hook(sandbox):
    """The client that `init` would register, for faults that are not the client's to handle."""
    return make_hook(sandbox, "best")
