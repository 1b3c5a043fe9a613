"""What `arai policy init` writes."""

from arai_mcp.model.errors import AraiError
from arai_mcp.model.validation import unknown
from arai_mcp.vocabulary.profiles import policy_words

_STARTER = """\
# Arai's policy for this project. Edits take effect on the next call.
# `arai policy check` validates it, and `arai policy rules` shows what is in force.

[governance]
{profile}
# session_budget = 200_000   # tokens; a setting here outranks the profile's
# health_grade_floor = "C"

# [circuit_breaker]
# error_threshold = 5
# window_secs = 60
# cooldown_secs = 300

# [[rules]]
# name = "no-disk-wipes"
# condition = {{ type = "tool_call", tool = "Bash", pattern = 'mkfs|dd if=' }}
# action = "deny"   # or require_approval, warn, rewrite, modify
# message = "Ask a person to do this"
"""


def starter(profile: str | None) -> str:
    names = list(policy_words().profiles)
    if profile is not None and profile not in names:
        raise AraiError(unknown("profile", profile, names))
    chosen = (
        f'profile = "{profile}"' if profile else f'# profile = "standard"   # {", ".join(names)}'
    )
    return _STARTER.format(profile=chosen)
