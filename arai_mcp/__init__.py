"""Arai makes the rules in a project's instruction files hold.

The names in `__all__` are the whole public Python API. Every submodule is internal.
"""

from arai_mcp.version import __version__

TYPE_CHECKING = False  # Each hook call imports this package, and `typing` alone takes 5 ms.
if TYPE_CHECKING:
    from arai_mcp.api import Arai, AraiError, CheckResult, RuleInfo

__all__ = ["Arai", "AraiError", "CheckResult", "RuleInfo", "__version__"]


def __getattr__(name: str) -> object:
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    from arai_mcp import api

    return getattr(api, name)
