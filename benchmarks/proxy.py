"""Times requests through the proxy, beside direct calls to the same mock and LiteLLM's proxy.

    python benchmarks/proxy.py [--requests 1000] [--streams 200] [--litellm PATH]

Everything runs on loopback, each in its own process, under a scratch HOME. The targets take turns
request by request, over one kept-alive connection each. PATH is the `litellm` program of a separate
environment. Arai runs with the strict profile's redaction in both directions, 200 prose rules and
its audit log.
"""

from __future__ import annotations

import argparse
import asyncio
import contextlib
import json
import os
import re
import socket
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

REQUEST_BYTES = 50_000
STREAM_EVENTS = 100
STREAM_PAUSE_SECS = 0.02
POLICY = '[governance]\nprofile = "strict"\nsession_budget = 1_000_000_000\n'
PROSE = "The parser reads each file once, and the checker then walks the tree that it built. "
_LITELLM_TABLES = (
    "MODEL_COST_MAP",
    "ANTHROPIC_BETA_HEADERS",
    "AUTOROUTER_PRESETS",
    "BLOG_POSTS",
    "POLICY_TEMPLATES",
)
_NAME = re.compile(rb"stream-\d+")


def event(**fields: object) -> bytes:
    return f"event: {fields['type']}\ndata: {json.dumps(fields)}\n\n".encode()


def words_of(name: str) -> list[str]:
    return [f"{name} says {number}, " for number in range(STREAM_EVENTS)]


def message(text: str | None) -> dict[str, object]:
    content = [] if text is None else [{"type": "text", "text": text}]
    head = {"id": "msg_1", "type": "message", "role": "assistant", "model": "mock"}
    usage = {"input_tokens": 10, "output_tokens": 5}
    return {**head, "content": content, "stop_reason": text and "end_turn", "usage": usage}


def stream_events(name: str) -> Iterator[bytes]:
    yield event(type="message_start", message=message(None))
    yield event(type="content_block_start", index=0, content_block={"type": "text", "text": ""})
    for word in words_of(name):
        yield event(type="content_block_delta", index=0, delta={"type": "text_delta", "text": word})
    yield event(type="content_block_stop", index=0)
    yield event(type="message_delta", delta={"stop_reason": "end_turn"}, usage={"output_tokens": 5})
    yield event(type="message_stop")


async def read_http(reader: asyncio.StreamReader) -> tuple[bytes, bytes]:
    head = (await reader.readuntil(b"\r\n\r\n")).lower()
    if length := re.search(rb"content-length: (\d+)", head):
        return head, await reader.readexactly(int(length[1]))
    chunks = []
    while b"chunked" in head and (size := int(await reader.readline(), 16)):
        chunks.append((await reader.readexactly(size + 2))[:-2])
    if b"chunked" in head:
        await reader.readline()
    return head, b"".join(chunks)


async def answer(reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
    reply = json.dumps(message(PROSE * 6)).encode()
    head = b"HTTP/1.1 200 OK\r\ncontent-type: %s\r\n%s\r\n\r\n"
    with contextlib.closing(writer), contextlib.suppress(asyncio.IncompleteReadError, OSError):
        while True:
            name = _NAME.search((await read_http(reader))[1])
            if name is None:
                writer.write(
                    head % (b"application/json", b"content-length: %d" % len(reply)) + reply
                )
                continue
            writer.write(head % (b"text/event-stream", b"transfer-encoding: chunked"))
            for chunk in stream_events(name[0].decode()):
                writer.write(b"%x\r\n%s\r\n" % (len(chunk), chunk))
                await asyncio.sleep(STREAM_PAUSE_SECS)
            writer.write(b"0\r\n\r\n")


async def serve_mock(port: int) -> None:
    server = await asyncio.start_server(answer, "127.0.0.1", port, backlog=2048)
    await server.serve_forever()


def request(messages: list[dict[str, object]], *, stream: bool) -> bytes:
    body = json.dumps({"model": "mock", "max_tokens": 64, "stream": stream, "messages": messages})
    return (
        "POST /v1/messages HTTP/1.1\r\nhost: 127.0.0.1\r\ncontent-type: application/json\r\n"
        "x-api-key: sk-mock\r\nanthropic-version: 2023-06-01\r\n"
        f"content-length: {len(body)}\r\n\r\n{body}"
    ).encode()


def conversation() -> list[dict[str, object]]:
    messages: list[dict[str, object]] = []
    while len(json.dumps(messages)) < REQUEST_BYTES or len(messages) % 2 == 0:
        role = "assistant" if len(messages) % 2 else "user"
        messages.append({"role": role, "content": [{"type": "text", "text": PROSE * 11}]})
    return messages


async def latencies(ports: dict[str, int], count: int) -> dict[str, list[float]]:
    data = request(conversation(), stream=False)
    connections = {n: await asyncio.open_connection("127.0.0.1", p) for n, p in ports.items()}
    times: dict[str, list[float]] = {name: [] for name in ports}
    for turn in range(-50, count):
        for name, (reader, writer) in connections.items():
            start = time.perf_counter()
            writer.write(data)
            head, body = await read_http(reader)
            if turn >= 0:
                times[name].append((time.perf_counter() - start) * 1000)
            if not head.startswith(b"http/1.1 200"):
                raise SystemExit(f"{name} answered {head[:12]!r}: {body[:300]!r}")
        await asyncio.sleep(0.002)  # No target is timed while another finishes its own work.
    for _, writer in connections.values():
        writer.close()
    return times


async def stream_is_intact(port: int, name: str) -> bool:
    try:
        reader, writer = await asyncio.open_connection("127.0.0.1", port)
        with contextlib.closing(writer):
            writer.write(request([{"role": "user", "content": name}], stream=True))
            _, body = await asyncio.wait_for(read_http(reader), 120)
    except (OSError, asyncio.IncompleteReadError, ValueError):
        return False
    events = [json.loads(line[5:]) for line in body.splitlines() if line.startswith(b"data: {")]
    text = "".join(each.get("delta", {}).get("text", "") for each in events)
    return text == "".join(words_of(name)) and events[-1]["type"] == "message_stop"


async def concurrent(port: int, count: int) -> tuple[int, float]:
    start = time.perf_counter()
    intact = await asyncio.gather(*(stream_is_intact(port, f"stream-{n}") for n in range(count)))
    return sum(intact), time.perf_counter() - start


def free_port() -> int:
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return int(probe.getsockname()[1])


@contextlib.contextmanager
def listening(argv: list[str], folder: Path, env: dict[str, str]) -> Iterator[tuple[int, int]]:
    """Runs `argv --port N`, and yields the port and the process id."""
    port = free_port()
    process = subprocess.Popen(
        [*argv, "--port", str(port)], cwd=folder, env=env, stdout=subprocess.DEVNULL
    )
    try:
        while process.poll() is None:
            with contextlib.suppress(OSError), socket.create_connection(("127.0.0.1", port)):
                break
            time.sleep(0.05)
        else:
            raise SystemExit(f"{argv[0]} exited with {process.returncode}")
        yield port, process.pid
    finally:
        process.terminate()
        process.wait()


def cpu_secs(pid: int) -> float:
    """Known on Linux only."""
    with contextlib.suppress(OSError):
        fields = Path(f"/proc/{pid}/stat").read_text(encoding="ascii").rpartition(")")[2].split()
        return (int(fields[11]) + int(fields[12])) / os.sysconf("SC_CLK_TCK")
    return float("nan")


def make_project(folder: Path) -> None:
    (folder / ".git").mkdir(parents=True)
    (folder / ".arf/governance").mkdir(parents=True)
    (folder / ".arf/governance/rules.toml").write_text(POLICY, encoding="utf-8")
    rules = (f"- Never run `tool{number} purge --all`.\n" for number in range(200))
    (folder / "CLAUDE.md").write_text("".join(rules), encoding="utf-8")


def litellm_command(program: str, folder: Path, upstream: str) -> list[str]:
    params = {"model": "anthropic/mock", "api_base": upstream, "api_key": "sk-mock"}
    config = {
        "model_list": [{"model_name": "mock", "litellm_params": params}],
        "litellm_settings": {"telemetry": False},
        "general_settings": {"master_key": "sk-mock"},
    }
    (folder / "litellm.yaml").write_text(json.dumps(config), encoding="utf-8")
    return [program, "--config", "litellm.yaml", "--host", "127.0.0.1", "--telemetry", "False"]


def report(targets: dict[str, tuple[int, int]], requests: int, streams: int) -> None:
    before = {name: cpu_secs(pid) for name, (_, pid) in targets.items()}
    times = asyncio.run(latencies({name: port for name, (port, _) in targets.items()}, requests))
    used = {name: cpu_secs(pid) - before[name] for name, (_, pid) in targets.items()}
    print(f"{requests} requests of {len(request(conversation(), stream=False)):,} bytes, in ms")
    print(f"{'':8} {'median':>8} {'added':>8} {'p95':>8} {'CPU':>8}")
    for name, each in times.items():
        median, p95 = statistics.median(each), statistics.quantiles(each, n=20)[-1]
        added, cpu = (
            median - statistics.median(times["direct"]),
            used[name] * 1000 / (requests + 50),
        )
        print(f"{name:8} {median:8.2f} {added:8.2f} {p95:8.2f} {cpu:8.2f}")
    print(f"\n{streams} streams at once, of {STREAM_EVENTS} events {STREAM_PAUSE_SECS} s apart")
    print(f"{'':8} {'intact':>8} {'seconds':>8} {'CPU':>8}")
    for name, (port, pid) in targets.items():
        start = cpu_secs(pid)
        intact, seconds = asyncio.run(concurrent(port, streams))
        print(f"{name:8} {intact:8} {seconds:8.2f} {cpu_secs(pid) - start:8.2f}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--requests", type=int, default=1000)
    parser.add_argument("--streams", type=int, default=200)
    parser.add_argument("--litellm", metavar="PATH")
    parser.add_argument("--port", type=int, help="be the mock upstream, on this port")
    options = parser.parse_args()
    if options.port:
        asyncio.run(serve_mock(options.port))
        return
    with tempfile.TemporaryDirectory() as scratch, contextlib.ExitStack() as stack:
        make_project(folder := Path(scratch, "project"))
        env = {"HOME": scratch, "PATH": os.environ["PATH"]}

        def start(*argv: str) -> tuple[int, int]:
            return stack.enter_context(listening(list(argv), folder, env))

        targets = {"direct": start(sys.executable, str(Path(__file__).resolve()))}
        upstream = f"http://127.0.0.1:{targets['direct'][0]}"
        arai = str(Path(sys.executable).with_name("arai"))
        targets["arai"] = start(arai, "proxy", "--upstream", upstream)
        if options.litellm:
            # Without these it fetches its tables from the network.
            env |= {f"LITELLM_LOCAL_{table}": "True" for table in _LITELLM_TABLES}
            env["LITELLM_LOG"] = "ERROR"
            targets["litellm"] = start(*litellm_command(options.litellm, folder, upstream))
        report(targets, options.requests, options.streams)


if __name__ == "__main__":
    main()
