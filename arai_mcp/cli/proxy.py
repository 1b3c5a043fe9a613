"""`arai proxy` and `arai proxy run`."""

from __future__ import annotations

import asyncio
import contextlib
import gc
import os
import shutil
import signal
import subprocess
import sys
from collections.abc import Awaitable, Callable, Iterator
from pathlib import Path
from typing import Annotated

import typer

from arai_mcp.cli.output import print_json, say, warn
from arai_mcp.cli.running import JsonFlag
from arai_mcp.model.errors import AraiError
from arai_mcp.proxy import pointing

DEFAULT_PORT = 4554
_STOPS = [getattr(signal, name) for name in ("SIGTERM", "SIGHUP") if hasattr(signal, name)]
_PORT_HELP = f"0 takes any free port. Default: {DEFAULT_PORT}, and 0 for `run`."
Port = Annotated[int | None, typer.Option(min=0, max=65535, help=_PORT_HELP)]
Upstream = Annotated[
    str | None,
    typer.Option(metavar="URL", help="Send every request here, not to each API's own provider."),
]

app = typer.Typer()


@app.callback(invoke_without_command=True)
def proxy(
    context: typer.Context, port: Port = None, upstream: Upstream = None, as_json: JsonFlag = False
) -> None:
    """Enforce this project's rules between an agent and its model, on loopback."""
    if context.invoked_subcommand:
        context.obj = port, upstream
        return

    async def until_stopped(url: str) -> int:
        stop = asyncio.Event()
        with _handling([signal.SIGINT, *_STOPS], lambda _: stop.set()):
            _announce(url, upstream, as_json)
            await stop.wait()
        return 0

    _with_proxy(DEFAULT_PORT if port is None else port, upstream, until_stopped)


@app.command(context_settings={"allow_interspersed_args": False})
def run(
    context: typer.Context,
    command: Annotated[list[str], typer.Argument(help="The agent, and its arguments.")],
    port: Port = None,
    upstream: Upstream = None,
) -> None:
    """Start an agent that is pointed at a proxy of its own, and exit as it does."""
    outer_port, outer_upstream = context.obj
    upstream = outer_upstream if upstream is None else upstream
    if (program := shutil.which(command[0])) is None:
        raise AraiError(f"cannot run {command[0]}: there is no such program")
    for name in pointing.variables("") if upstream is None else ():
        if os.environ.get(name):
            warn(
                f"{name} is set, and is replaced. To keep using that address, give it as --upstream"
            )

    async def until_it_exits(url: str) -> int:
        argv = pointing.pointed_command([program, *command[1:]], url)
        child = _start(argv, os.environ | pointing.variables(url))
        # The terminal sends Ctrl-C to the agent too, which may well carry on.
        with _handling([signal.SIGINT], lambda _: None), _handling(_STOPS, child.send_signal):
            code = await asyncio.to_thread(child.wait)
        return code if code >= 0 else 128 - code

    raise typer.Exit(_with_proxy(port or outer_port or 0, upstream, until_it_exits))


def _start(argv: list[str], env: dict[str, str]) -> subprocess.Popen[bytes]:
    try:
        return subprocess.Popen(argv, env=env)
    except OSError as error:
        raise AraiError(f"cannot run {argv[0]}: {error.strerror}") from error


def _with_proxy(port: int, upstream: str | None, work: Callable[[str], Awaitable[int]]) -> int:
    from arai_mcp.proxy.serving import serving
    from arai_mcp.services.container import open_services
    from arai_mcp.services.exchanges import ExchangeService
    from arai_mcp.settings import Switches

    async def main() -> int:
        async with open_services() as services:
            project = services.rules.project_at(Path.cwd())
            switches = Switches.from_environment()
            exchanges = ExchangeService(services, project, Path.cwd(), _tell, switches)
            async with serving(exchanges, port, upstream) as url:
                gc.freeze()  # Collections then skip all that was imported.
                return await work(url)

    with asyncio.Runner(loop_factory=_fastest_loop) as runner:
        return runner.run(main())


def _fastest_loop() -> asyncio.AbstractEventLoop:
    try:
        import uvloop
    except ImportError:  # Windows
        return asyncio.new_event_loop()
    return uvloop.new_event_loop()


def _tell(text: str) -> None:
    with contextlib.suppress(OSError):  # A closed terminal must not fail a request.
        warn(text)


@contextlib.contextmanager
def _handling(signals: list[int], handler: Callable[[int], None]) -> Iterator[None]:
    loop = asyncio.get_running_loop()
    before = {
        each: signal.signal(each, lambda number, _: loop.call_soon_threadsafe(handler, number))
        for each in signals
        if signal.getsignal(each) != signal.SIG_IGN or each == signal.SIGINT  # as under nohup
    }
    try:
        yield
    finally:
        for each, earlier in before.items():
            signal.signal(each, earlier)


def _announce(url: str, upstream: str | None, as_json: bool) -> None:
    if as_json:
        print_json(
            {"url": url, "upstream": upstream, "env": pointing.variables(url)}, one_line=True
        )
    else:
        say(f"Arai's proxy is listening on {url}")
        say(f"Requests go to {upstream or 'the provider of each API'}. To point an agent at it:")
        for agent, setting in pointing.instructions(url).items():
            say(f"  {agent:<15} {setting}")
    sys.stdout.flush()
