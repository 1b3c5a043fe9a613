import pytest

from arai_mcp.settings import Settings
from arai_mcp.telemetry.queue import MAX_QUEUE_BYTES, Telemetry
from tests.support.web import Page, serving


@pytest.fixture
def settings():
    settings = Settings.from_environment()
    settings.state.mkdir(parents=True)
    return settings


@pytest.fixture
def collector(settings):
    with serving(lambda request: Page()) as server:
        config = f'[telemetry]\nendpoint = "{server.url}/counts"\nbearer_env = "TOKEN"\n'
        settings.config_file.write_text(config)
        yield server


def queued_bytes(settings):
    return sum(path.stat().st_size for path in settings.state.glob("telemetry/*"))


@pytest.mark.parametrize("config", [None, "[telemetry]\nenabled = true", "[telemetry"])
async def test_nothing_is_queued_without_an_endpoint(settings, config):
    if config:
        settings.config_file.write_text(config)
    telemetry = Telemetry(settings)
    telemetry.count("scan", {}, rules=3)
    await telemetry.flush({})
    assert not (settings.state / "telemetry").exists()


@pytest.mark.parametrize(
    "env", [{"ARAI_TELEMETRY": "off"}, {"DO_NOT_TRACK": "1", "ARAI_TELEMETRY": "on"}]
)
async def test_opting_out_stops_both_counting_and_sending(settings, collector, env):
    telemetry = Telemetry(settings)
    telemetry.count("scan", env, rules=3)
    assert queued_bytes(settings) == 0
    telemetry.count("scan", {}, rules=3)
    await telemetry.flush(env)
    assert collector.requests == []


def test_a_change_of_config_reaches_a_running_process(settings, collector):
    telemetry = Telemetry(settings)
    telemetry.count("scan", {}, rules=3)
    before = queued_bytes(settings)
    settings.config_file.write_text(settings.config_file.read_text() + "enabled = false\n")
    telemetry.count("scan", {}, rules=3)
    assert queued_bytes(settings) == before > 0


async def test_only_listed_words_and_numbers_are_sent_and_only_on_flush(settings, collector):
    telemetry = Telemetry(settings)
    for tool in ("mcp__payroll__read", "mcp__vault__read"):
        telemetry.count("rule_fired", {}, tool=tool, verdict="deny", agent="/bin/x", rule="Never")
    telemetry.count("hook_latency", {}, milliseconds=0.4321)
    telemetry.count("scan", {}, rules="src/secret.py")
    telemetry.count("Never force-push", {})
    assert collector.requests == []
    await telemetry.flush({"TOKEN": "abc"})
    [request] = collector.requests
    assert request.headers["Authorization"] == "Bearer abc"
    assert request.json()["counters"] == [
        {"name": "rule_fired", "tool": "mcp", "verdict": "deny", "agent": "other", "count": 2},
        {"name": "hook_latency", "milliseconds": 0.4, "count": 1},
        {"name": "scan", "rules": 0, "count": 1},
    ]
    assert queued_bytes(settings) == 0


async def test_what_the_collector_refuses_is_sent_later_and_once(settings, collector):
    telemetry = Telemetry(settings)
    telemetry.count("scan", {}, rules=1)
    collector.respond = lambda request: Page(status=503)
    await telemetry.flush({})
    telemetry.count("scan", {}, rules=2)
    collector.respond = lambda request: Page()
    await telemetry.flush({})
    await telemetry.flush({})
    assert [request.json()["counters"][0]["rules"] for request in collector.requests] == [1, 1, 2]


def test_the_queue_stops_at_its_cap(settings, collector):
    telemetry = Telemetry(settings)
    telemetry.count("enrichment", {}, tier="api")
    (settings.state / "telemetry" / "sending.jsonl").write_bytes(b"\n" * (MAX_QUEUE_BYTES - 20_000))
    for _ in range(1000):
        telemetry.count("enrichment", {}, tier="api")
    assert MAX_QUEUE_BYTES - 19_000 < queued_bytes(settings) <= MAX_QUEUE_BYTES
