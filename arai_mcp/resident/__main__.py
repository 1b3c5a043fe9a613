"""What a hook client starts: `serve STATE` for the service, `once STATE` for a single call."""

from __future__ import annotations

import gc
import os
import sys
from pathlib import Path

from arai_mcp.version import __version__


def serve(state: Path) -> None:
    from arai_mcp.resident import rundir

    # Before the slow imports, so that clients can queue while they run.
    listener = rundir.listen(state / "run", __version__)

    import uvloop

    from arai_mcp.resident import server
    from arai_mcp.settings import Settings

    uvloop.run(server.serve(Settings(Settings.from_environment().home, state), listener))


def once(state: Path) -> None:
    import asyncio

    from arai_mcp.resident import wire
    from arai_mcp.resident.answering import answer
    from arai_mcp.services.container import open_services
    from arai_mcp.settings import Settings

    async def reply(request: wire.Request) -> bytes:
        async with open_services(Settings(Settings.from_environment().home, state)) as services:
            return await answer(services, request)

    if request := wire.read_request(sys.stdin.buffer.read()):
        sys.stdout.buffer.write(asyncio.run(reply(request)))
        sys.stdout.flush()
    if sys.platform != "win32":
        from arai_mcp.resident import rundir

        rundir.end_if_hung(state / "run")


def main() -> None:
    mode, state = sys.argv[1:]
    # The service outlives the agent that started it, whose git settings are for one repository.
    for name in [name for name in os.environ if name.startswith("GIT_")]:
        del os.environ[name]
    gc.disable()  # Importing makes no garbage, and looking for it takes a tenth of the time.
    (serve if mode == "serve" else once)(Path(os.path.normpath(state)))
    os._exit(0)


if __name__ == "__main__":
    main()
