"""Where the `arai` command starts. A hook call leaves before anything slow is imported."""

import sys


def main() -> None:
    arguments = sys.argv[1:]
    if arguments[:2] == ["guardrails", "--match-stdin"]:
        from arai_mcp.resident.client import run_hook

        run_hook(arguments[2:])

    import gc

    # Importing makes many objects and no garbage, and looking for it takes a tenth of the time.
    gc.set_threshold(50_000)

    from arai_mcp.cli.app import run

    code = run(arguments)
    gc.freeze()  # Nor is there any point in looking for it on the way out.
    sys.exit(code)
