"""Every test runs under a scratch HOME, so none can read or rewire a real agent."""

import os
import shutil
import tempfile
from pathlib import Path

import pytest
from hypothesis import settings

from tests.support.sandbox import Sandbox

pytest_plugins = ["tests.support.services"]

settings.register_profile("quick", derandomize=True, database=None, deadline=None, max_examples=60)
settings.load_profile("quick")

AGENT_VARIABLES = ("ARAI_", "CLAUDE", "CODEX_", "GEMINI_", "COPILOT_", "CURSOR_", "GROK_", "GIT_")


@pytest.fixture(autouse=True)
def home(monkeypatch):
    # Not tmp_path, whose long names would not fit in a socket address.
    folder = Path(tempfile.mkdtemp(prefix="arai-")).resolve()
    for name in [name for name in os.environ if name.startswith((*AGENT_VARIABLES, "XDG_"))]:
        monkeypatch.delenv(name)
    monkeypatch.setenv("HOME", str(folder))
    monkeypatch.setenv("USERPROFILE", str(folder))
    (folder / ".gitconfig").write_text("[user]\nname = Dev\nemail = dev@example.com\n")
    yield folder
    shutil.rmtree(folder, ignore_errors=True)


@pytest.fixture
def sandbox(home, monkeypatch):
    box = Sandbox(home)
    monkeypatch.chdir(box.root)
    yield box
    box.stop_service()
