import json
import sys
from dataclasses import replace

import pytest

from arai_mcp.model.errors import AraiError
from arai_mcp.settings import Settings
from arai_mcp.sources.enrichment.api import ATTEMPTS, ApiModel
from arai_mcp.sources.enrichment.command import CommandModel
from tests.support.web import Page, completion, serving

BUSY = Page("slow down", status=429, headers={"Retry-After": "0"})


def api(**env):
    return ApiModel.configured(Settings.from_environment(), env)


def command(line, **env):
    return CommandModel.configured(Settings.from_environment(), {"ARAI_LLM_CMD": line, **env})


@pytest.mark.parametrize("path", ["", "/v1/", "/v1/chat/completions"])
async def test_the_url_may_be_a_host_a_base_or_the_endpoint(path):
    model = await api(ARAI_API_URL=f"https://me:pw@models.test{path}?key=pw")
    assert (model.destination, model.locality) == (
        "https://models.test/v1/chat/completions",
        "REMOTE",
    )


async def test_variables_outrank_the_config_file():
    settings = Settings.from_environment()
    settings.state.mkdir(parents=True)
    settings.config_file.write_text(
        '[enrich]\napi_url = "http://localhost:1"\nmodel = "a"\n'
        'api_key_env = "KEY"\nllm_command = "b"'
    )
    model = await api(KEY="k", ARAI_API_MODEL="c")
    assert (model.locality, model.model, model.key) == ("local", "c", "k")
    assert (command("").name, command("d -x").name) == ("b", "d")


async def test_a_busy_endpoint_is_tried_again():
    pages = iter([BUSY, BUSY, completion("hello")])
    with serving(lambda request: next(pages)) as server:
        model = await api(ARAI_API_URL=server.url, ARAI_API_KEY="k-1", ARAI_API_MODEL="small")
        assert await model.ask("hi") == "hello"
    assert server.requests[-1].headers["Authorization"] == "Bearer k-1"
    assert server.requests[-1].json() == {
        "model": "small",
        "messages": [{"role": "user", "content": "hi"}],
    }


@pytest.mark.parametrize(
    ("page", "cause", "requests"),
    [
        (BUSY, "429", ATTEMPTS),
        (Page("bad key k-1", status=401), r"401: bad key \[key\]", 1),
        (Page(status=307, headers={"Location": "/elsewhere"}), "307", 1),
        (Page("<html>"), "not a chat completion", 1),
    ],
)
async def test_a_failing_endpoint_is_named_with_the_cause(page, cause, requests):
    with serving(lambda request: page) as server:
        model = await api(ARAI_API_URL=server.url, ARAI_API_KEY="k-1")
        with pytest.raises(AraiError, match=cause):
            await model.ask("hi")
    assert len(server.requests) == requests


async def test_ollama_is_detected_and_its_first_local_chat_model_chosen():
    names = ["nomic-embed-text", "big:120b-cloud", "small:3b"]
    tags = Page(json.dumps({"models": [{"name": name} for name in names]}))
    with serving(lambda request: tags) as server:
        host = f"127.0.0.1:{server.port}"
        model = await api(OLLAMA_HOST=host, ARAI_API_KEY="for someone else")
        assert (model.model, model.locality, model.key) == ("small:3b", "local", "")
        assert (await api(OLLAMA_HOST=host, ARAI_API_MODEL=names[1])).locality == "REMOTE"
        server.respond = lambda request: Page("something else")
        with pytest.raises(AraiError, match="set ARAI_API_URL"):
            await api(OLLAMA_HOST=host)


@pytest.mark.parametrize(
    ("line", "locality"),
    [
        ("ollama run small", "local"),
        ("ollama run big-cloud", "REMOTE"),
        ("OLLAMA_HOST=gpu.test ollama run small", "unknown"),
        ("ollama run small | upload", "unknown"),
        ("KEY=secret /opt/bin/claude -p", "REMOTE"),
        ("./ask.sh --key secret", "unknown"),
    ],
)
def test_a_commands_destination_is_told_without_its_arguments(line, locality):
    assert command(line).locality == locality
    assert "secret" not in command(line).destination


async def test_a_command_reads_stdin_and_runs_away_from_the_project(sandbox):
    sandbox.write("CLAUDE.md", "Private.")
    sandbox.write("ask.py", "import os, sys; print(sys.stdin.read(), os.listdir())")
    assert await command(f"'{sys.executable}' -S ask.py").ask("hi") == "hi []\n"


async def test_a_command_that_fails_or_hangs_is_named():
    with pytest.raises(AraiError, match="code 3: no credit"):
        await command("echo no credit >&2; exit 3").ask("hi")
    with pytest.raises(AraiError, match="no reply"):
        await replace(command("sleep 60"), timeout_secs=0.05).ask("hi")
    with pytest.raises(AraiError, match="set ARAI_LLM_CMD"):
        command("")
