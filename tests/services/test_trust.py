import os
import time

import pytest

from arai_mcp.model.errors import AraiError
from arai_mcp.services.container import open_services
from arai_mcp.services.trust import TrustService
from arai_mcp.sources.upstream.cache import FRESH_SECS, sha256
from tests.support.web import Page, serving_policy

POLICY = "# Shared\n\n- Never force-push.\n"


class Organisation:
    def __init__(self, sandbox, services, host):
        self.sandbox, self.services, self.host, self.url = sandbox, services, host, host.url
        self.project = services.rules.project_at(sandbox.root)
        self.service = TrustService(services, host.fetcher)
        self.extend(host.url)

    def extend(self, words):
        self.sandbox.write(
            "CLAUDE.md", f"<!-- arai:extends {words} -->\n\n- Never run `make wipe`.\n"
        )

    async def trust(self, url=None):
        await self.service.add(self.project, url or self.url)

    async def refresh(self, **options):
        return " ".join(map(str, await self.service.refresh(self.project, **options)))

    async def places(self):
        return [rule.place for rule in (await self.services.rules.load(self.project)).rules]

    def age_cache(self):
        for path in self.sandbox.state.glob("cache/extends/*.md"):
            os.utime(path, (0, time.time() - FRESH_SECS - 1))


@pytest.fixture
async def org(sandbox):
    with serving_policy(sandbox.home, POLICY) as host:
        async with open_services() as services:
            yield Organisation(sandbox, services, host)


async def test_only_the_exact_url_is_fetched_and_its_rules_come_first(org):
    await org.trust(org.url + "?other")
    await org.refresh()
    assert (org.host.lookups, await org.places()) == ([], ["CLAUDE.md:3"])
    await org.trust()
    assert await org.refresh() == ""
    assert await org.places() == [f"{org.url}:3", "CLAUDE.md:3"]
    entries = await org.services.audit.entries(org.project, event="TrustChange")
    assert entries[0]["payload"] == {"change": "add", "url": org.url}


async def test_a_copy_serves_for_a_day_and_then_while_the_host_fails(org):
    await org.trust()
    await org.refresh()
    await org.refresh()
    assert len(org.host.requests) == 1
    org.age_cache()
    org.host.page = Page(status=500)
    assert "the last copy stays in use: it answers with status 500" in await org.refresh()
    assert f"{org.url}:3" in await org.places()
    org.host.page = Page("Never force-push.".encode("utf-16"))
    await org.refresh()
    assert f"{org.url}:1" in await org.places()


async def test_an_upstream_cannot_extend_or_import_anything(org):
    inner = org.url + "?inner"
    org.sandbox.write("notes.md", "Never run `make notes`.")
    org.host.page = Page(f"{POLICY}\n<!-- arai:extends {inner} -->\n\n@notes.md\n")
    await org.trust()
    await org.trust(inner)
    await org.refresh()
    await org.refresh(force=True)
    assert {request.path for request in org.host.requests} == {"/rules.md"}
    assert len(await org.places()) == 2


async def test_a_file_that_differs_from_its_pin_is_not_used(org):
    await org.trust()
    org.extend(f"{org.url} @{'0' * 64}")
    assert sha256(POLICY.encode()) in await org.refresh()
    assert await org.places() == ["CLAUDE.md:3"]
    org.extend(f"{org.url}@{sha256(POLICY.encode())}")
    await org.refresh()
    assert len(await org.places()) == 2


@pytest.mark.parametrize(
    "url",
    [
        "http://a.test/r",
        "file:///r",
        "a.test/r",
        "https://",
        "https://me:pw@a.test/",
        "https://a b/",
    ],
)
async def test_only_a_plain_https_url_can_be_trusted(org, url):
    with pytest.raises(AraiError, match="URL"):
        await org.trust(url)
    assert org.service.trusted() == []


async def test_the_hook_and_status_follow_trust_and_never_fetch(org):
    sandbox = org.sandbox
    assert "untrusted" in sandbox.arai("status").stdout
    assert sandbox.json("trust", "--add", org.url) == {"trusted": [org.url]}
    assert sandbox.bash("git push -f").verdict == "silence"
    await org.refresh()
    org.age_cache()
    assert f"{org.url}:3" in sandbox.bash("git push -f").text
    assert "stale" in sandbox.arai("status").stdout
    sandbox.arai("trust", "--remove", org.url)
    assert sandbox.bash("git push -f").verdict == "silence"
    assert len(org.host.requests) == 1
