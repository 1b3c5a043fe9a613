"""The proxy on a real port, in the test's own process, in front of a mock provider."""

import asyncio
import contextlib
from dataclasses import dataclass, field

import httpx

from arai_mcp.proxy.serving import serving
from arai_mcp.services.container import open_services
from arai_mcp.services.exchanges import ExchangeService
from arai_mcp.services.health import HealthService
from arai_mcp.settings import Switches
from tests.support.model_server import PATHS, ModelServer

APIS = tuple(PATHS)
POLICY = ".arf/governance/rules.toml"
KEY = "key-that-must-never-be-kept"
SECRET = "ghp_" + "a1B2" * 9


def rule(name, condition, action, more=""):
    return (
        f'[[rules]]\nname = "{name}"\ncondition = {{ {condition} }}\naction = "{action}"\n{more}\n'
    )


HIDE_TOKENS = "".join(
    rule(f"hide-{kind}", f'type = "{kind}", pattern = "ghp_[A-Za-z0-9]{{36,}}"', "rewrite")
    for kind in ("request_text", "stream_text")
)


def request_for(api, text="Hi", stream=False):
    """A path, and a body for it."""
    if api == "gemini":
        path = PATHS[api].replace(":g", ":streamG") + "?alt=sse" if stream else PATHS[api]
        return path, {"contents": [{"role": "user", "parts": [{"text": text}]}]}
    turns = {"input" if api == "responses" else "messages": [{"role": "user", "content": text}]}
    return PATHS[api], {"model": "mock", "stream": stream} | turns


@dataclass
class RunningProxy:
    upstream: ModelServer
    services: object
    project: object
    url: str = ""
    http: httpx.AsyncClient = None
    exchanges: ExchangeService = None
    told: list = field(default_factory=list)
    _holds: asyncio.Queue = field(default_factory=asyncio.Queue)

    def tell(self, text):
        self.told.append(text)
        if text.startswith("held "):
            self._holds.put_nowait(text)

    async def held(self):
        """The next approval that the proxy waits for."""
        line = await asyncio.wait_for(self._holds.get(), 30)
        return next(a for a in await self.services.approvals.pending(self.project) if a.id in line)

    async def approve(self):
        return await self.services.approvals.approve(self.project, (await self.held()).id)

    async def post(self, api="anthropic", text="Hi", *, stream=False, session="s1", **fields):
        path, body = request_for(api, text, stream)
        headers = {"x-arai-session": session} if session else {}
        return await self.http.post(path, json=body | fields, headers=headers)

    async def logged(self, count=1):
        """The payloads of the proxy's entries, oldest first, once there are that many."""
        async with asyncio.timeout(30):
            while True:
                entries = await self.services.audit.entries(self.project, event="Proxy", limit=None)
                if len(entries) >= count:
                    return [entry["payload"] for entry in reversed(entries)]

    @property
    def health(self):
        return HealthService(self.services, self.project)

    async def sessions(self):
        await self.exchanges.health.flush()
        return {view.name: view for view in (await self.health.report()).sessions}


@contextlib.asynccontextmanager
async def running_proxy(sandbox, policy=None, *, instructions=None, upstream=None):
    for name, text in {POLICY: policy, "CLAUDE.md": instructions}.items():
        if text is not None:
            sandbox.write(name, text)
    async with ModelServer() as model, open_services() as services:
        proxy = RunningProxy(model, services, services.rules.project_at(sandbox.root))
        proxy.exchanges = ExchangeService(
            services, proxy.project, sandbox.root, proxy.tell, Switches()
        )
        async with serving(proxy.exchanges, 0, upstream or model.url) as proxy.url:
            client = httpx.AsyncClient(
                base_url=proxy.url,
                headers={"x-api-key": KEY, "user-agent": "tester/1.0"},
                timeout=30,
                verify=False,  # Plain HTTP; loading certificates would only cost time.
                trust_env=False,
            )
            async with client as proxy.http:
                yield proxy
