import os
import shutil

import pytest

from tests.support.agents import in_process
from tests.support.sandbox import BIN


@pytest.fixture
def arai(sandbox, capsys, monkeypatch):
    """The command, on a machine whose PATH has git and Arai but no agent."""
    programs = sandbox.home / "programs"
    programs.mkdir()
    for name in ("git", "sh", "cat"):
        (programs / name).symlink_to(shutil.which(name))
    monkeypatch.setenv("PATH", f"{programs}{os.pathsep}{BIN}")
    return in_process(capsys)
