import httpx
import pytest

from arai_mcp.model.errors import AraiError
from arai_mcp.proxy import routing
from arai_mcp.proxy.upstream import way_out

ANTHROPIC, OPENAI = "https://api.anthropic.com", "https://api.openai.com"
GOOGLE = "https://generativelanguage.googleapis.com"


@pytest.mark.parametrize(
    ("target", "headers", "provider"),
    [
        ("/v1/messages?beta=true", {}, ANTHROPIC),
        ("/v1/messages/count_tokens", {}, ANTHROPIC),
        ("/v1/chat/completions", {}, OPENAI),
        ("/v1/responses", {}, OPENAI),
        ("/v1beta/models/m:streamGenerateContent?alt=sse", {}, GOOGLE),
        ("/v1/models", {"anthropic-version": "2023-06-01"}, ANTHROPIC),
        ("/v1/models", {"authorization": "Bearer sk-ant-x"}, ANTHROPIC),
        ("/v1/models", {"authorization": "Bearer x"}, OPENAI),
        ("/v1/threads/t/messages", {"authorization": "Bearer x"}, OPENAI),
        ("/v1/models", {"x-goog-api-key": "x"}, GOOGLE),
        ("/v1/models?key=x", {}, GOOGLE),
        ("/api/hello", {}, ANTHROPIC),
        ("/v1/models", {}, None),
        ("/favicon.ico", {"authorization": "Bearer x"}, None),
    ],
)
def test_each_api_goes_to_its_own_provider(target, headers, provider):
    path, _, query = target.partition("?")
    wire = routing.wire_at(path) or routing.wire_by_marks(path, query, headers)
    assert routing.destination(None, wire, target) == (provider and provider + target)


@pytest.mark.parametrize(
    ("upstream", "expected"),
    [
        ("http://gateway.example/", "http://gateway.example/v1/responses?a=1"),
        ("https://gateway.example/api/v1", "https://gateway.example/api/v1/responses?a=1"),
        ("https://gateway.example/openai", "https://gateway.example/openai/v1/responses?a=1"),
    ],
)
def test_an_upstream_may_be_given_with_or_without_its_version(upstream, expected):
    checked = routing.checked_upstream(upstream)
    assert routing.destination(checked, None, "/v1/responses?a=1") == expected


@pytest.mark.parametrize(
    "url", ["", "host:80", "ftp://a", "http://", "http://a:b", "http://u:p@a", "http://a?key=1"]
)
def test_a_bad_upstream_is_named(url):
    with pytest.raises(AraiError, match="--upstream"):
        routing.checked_upstream(url)


@pytest.mark.parametrize(
    ("product", "agent"),
    [("claude-cli/2.1 (external)", "claude"), ("AsyncOpenAI/Python 3", "openai"), ("", "unknown")],
)
def test_an_agent_is_named_by_its_user_agent(product, agent):
    assert routing.agent_of({"user-agent": product}) == agent


def test_agents_that_borrow_a_librarys_user_agent_are_known_by_other_marks():
    copilot = {"instructions": "You are the GitHub Copilot CLI, an assistant"}
    assert routing.agent_of({"user-agent": "OpenAI/JS"}, copilot) == "copilot"
    assert routing.agent_of({}, {"messages": [{"content": "You are Cline, an agent"}]}) == "cline"


def test_a_refusal_has_a_status_that_its_agent_shows_and_does_not_retry():
    statuses = [routing.status_for(agent, 403) for agent in ("claude", "codex", "copilot")]
    assert statuses == [403, 400, 400]


def test_the_environments_proxy_is_used_beyond_loopback(monkeypatch):
    monkeypatch.setenv("https_proxy", "corporate.example:3128")
    monkeypatch.setenv("no_proxy", "inside.example")
    hosts = ("outside.example", "inside.example", "127.0.0.1")
    ways = [way_out(httpx.URL(f"https://{host}")) for host in hosts]
    assert ways == ["http://corporate.example:3128", None, None]
