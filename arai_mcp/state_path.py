"""Where state lives. Apart from the settings, so that a hook can ask without importing them."""

import os
from collections.abc import Mapping


def home_path(env: Mapping[str, str]) -> str:
    return env.get("HOME") or env.get("USERPROFILE") or os.path.expanduser("~")


def state_path(env: Mapping[str, str]) -> str:
    if chosen := env.get("ARAI_BASE_DIR") or env.get("ARAI_DB_DIR"):
        return os.path.abspath(chosen)
    current = os.path.join(home_path(env), ".taniwha", "arai")
    older = os.path.join(home_path(env), ".arai")
    return older if os.path.isdir(older) and not os.path.isdir(current) else current
