"""Shipping, to a collector on loopback that decodes the real protobuf."""

import threading
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest

from arai_mcp.model.errors import AraiError
from tests.support.audit import NOON, Journal

otlp = pytest.importorskip("opentelemetry.proto.collector.logs.v1.logs_service_pb2")


class Handler(BaseHTTPRequestHandler):
    def do_POST(self):
        body = self.rfile.read(int(self.headers["Content-Length"]))
        self.server.requests.append((self.path, self.headers))
        status, reply = self.server.replies.pop(0) if self.server.replies else ACCEPT
        if (status, reply) == ACCEPT:
            (logs,) = otlp.ExportLogsServiceRequest.FromString(body).resource_logs
            self.server.resource = attributes(logs.resource)
            self.server.records += logs.scope_logs[0].log_records
        if status:
            self.send_response(status)
            self.send_header("Retry-After", "0")
            self.send_header("Location", "/elsewhere")
            self.end_headers()
            self.wfile.write(reply)

    def log_message(self, *args):
        pass


ACCEPT, HANG_UP = (200, b""), (0, b"")
REJECT = otlp.ExportLogsServiceResponse(partial_success={"rejected_log_records": 1})


def attributes(holder):
    return {pair.key: pair.value.string_value for pair in holder.attributes}


def bodies(collector, name="arai.entry"):
    return [record.body.string_value for record in collector.records if record.event_name == name]


def stored(journal):
    return [
        line for d in journal.log.days() for line in journal.log.day(d).read_text().splitlines()
    ]


@pytest.fixture
def collector():
    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        server.requests, server.replies, server.records = [], [], []
        server.url = f"http://127.0.0.1:{server.server_port}"
        thread = threading.Thread(target=server.serve_forever, args=(0.005,))
        thread.start()
        yield server
        server.shutdown()
        thread.join()


async def ship(journal, url):
    return await journal.service.ship(journal.project, url)


async def test_what_a_collector_receives_can_be_rebuilt_and_verified(journal, collector, home):
    await journal.fill()
    assert collector.requests == []
    assert (await ship(journal, collector.url)).entries == 12
    path, headers = collector.requests[0]
    assert (path, headers["Content-Type"]) == ("/v1/logs", "application/x-protobuf")
    assert collector.resource["arai.project"] == journal.project.slug
    first = collector.records[0]
    assert (first.time_unix_nano, attributes(first)["arai.decision"]) == (NOON * 10**9, "deny")

    (home / "rebuilt").mkdir()
    for record in collector.records:
        day = attributes(record)["arai.day"]
        name = "signed-head.json" if record.event_name == "arai.head" else f"{day}.jsonl"
        with (home / "rebuilt" / name).open("a") as file:
            file.write(record.body.string_value + "\n")
    key = await journal.service.public_key()
    found = await Journal(home / "auditor").verify(copy=home / "rebuilt", public_key=key)
    assert (found.ok, found.entries) == (True, 12)


async def test_each_collector_gets_each_entry_once(journal, collector):
    await journal.fill()
    await ship(journal, collector.url)
    assert (await ship(journal, collector.url + "/v1/logs")).entries == 0
    await journal.fire()
    assert (await ship(journal, collector.url)).entries == 1
    assert bodies(collector) == stored(journal)
    assert (await ship(journal, collector.url + "/other/v1/logs")).entries == 13


@pytest.mark.parametrize(
    ("replies", "cause"),
    [
        ([(500, b"")], "answered 500"),
        ([(503, b"")] * 3, "answered 503"),
        ([(307, b"")], "answered 307"),
        ([(200, REJECT.SerializeToString())], "rejected 1"),
        ([(200, b"<html>Sign in</html>")], "not OTLP"),
        ([HANG_UP], "disconnected"),
    ],
)
async def test_a_failure_loses_nothing_and_the_next_run_resumes(journal, collector, replies, cause):
    await journal.fill()
    collector.replies = [ACCEPT, *replies]
    with pytest.raises(AraiError, match=f"{cause}.* 4 sent so far"):
        await ship(journal, collector.url)
    assert (await ship(journal, collector.url)).entries == 8
    assert bodies(collector) == stored(journal)
    assert len(bodies(collector, "arai.head")) == 1


async def test_a_busy_collector_is_tried_again(journal, collector):
    await journal.fire()
    collector.replies = [(429, b"")]
    assert (await ship(journal, collector.url)).entries == 1


async def test_a_day_rewritten_after_shipping_is_sent_again(journal, collector):
    await journal.fill(days=1)
    await ship(journal, collector.url)
    journal.write("20260301", journal.read("20260301")[1:], rehash=True)
    assert (await ship(journal, collector.url)).entries == 3


async def test_the_url_and_token_can_come_from_the_configuration(journal, collector, monkeypatch):
    await journal.fire()
    with pytest.raises(AraiError, match=r"\[ship\] url"):
        await ship(journal, None)
    journal.settings.config_file.write_text(f'[ship]\nurl = "{collector.url}"\nbearer_env = "T"\n')
    monkeypatch.delenv("T", raising=False)
    with pytest.raises(AraiError, match="T, which is not set"):
        await ship(journal, None)
    monkeypatch.setenv("T", "t0ken")
    monkeypatch.setenv("OTEL_EXPORTER_OTLP_HEADERS", "x-team=a%20b")
    await ship(journal, None)
    _, headers = collector.requests[0]
    assert (headers["Authorization"], headers["x-team"]) == ("Bearer t0ken", "a b")


async def test_credentials_go_in_the_clear_only_to_loopback(journal, collector, monkeypatch):
    await journal.fire()
    monkeypatch.setattr("arai_mcp.audit.shipping._LOOPBACK", ())
    with pytest.raises(AraiError, match="in the clear"):
        await ship(journal, collector.url.replace("//", "//dev:secret@"))
    assert collector.requests == []


@pytest.mark.parametrize(
    "url", ["collector", "file:///logs", "http://", "http://[::x]", "http://a:b"]
)
async def test_a_bad_url_is_refused(journal, url):
    with pytest.raises(AraiError, match="URL"):
        await ship(journal, url)
