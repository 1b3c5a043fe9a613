import pytest

from arai_mcp.audit import backlog
from tests.support.audit import Journal


@pytest.fixture
def journal(home, monkeypatch):
    monkeypatch.setattr(backlog, "spare_places", lambda: [home / "spare"])
    return Journal(home)
