"""Runs the Python hook client from inside the package, for `arai guardrails --match-stdin`."""

import os
import sys

_PACKAGE = os.path.dirname(os.path.dirname(os.path.abspath(__file__)))
_IN_WHEEL = os.path.join(_PACKAGE, "hooks")
HOOKS = _IN_WHEEL if os.path.isdir(_IN_WHEEL) else os.path.join(os.path.dirname(_PACKAGE), "hooks")


def run_hook(arguments: list[str]) -> None:
    from arai_mcp.state_path import state_path

    sys.path.insert(0, HOOKS)
    __import__("arai_client").main(arguments, state_path(os.environ), sys.executable)
