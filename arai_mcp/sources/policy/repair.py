"""The rule that stands in for a policy that has never loaded."""

from __future__ import annotations

import os
import re
from collections.abc import Sequence
from pathlib import Path

from arai_mcp.model.conditions import Command, Condition, Not, all_of, any_of
from arai_mcp.model.policy import POLICY_NOT_LOADED, PolicyTerms, RequestTokens, ToolUse
from arai_mcp.model.rule import Rule, Source
from arai_mcp.sources.policy.document import Entry
from arai_mcp.sources.policy.parsing import policy_rule

# Some agents have no file tools, and read and write through these.
_FILE_PROGRAMS = (
    *("cat", "head", "tail", "nl", "less", "bat", "wc", "grep", "rg", "sed", "tee", "echo"),
    *("printf", "apply_patch", "get-content", "set-content"),
)


def refusal(source: Source, error: str, policy_files: Sequence[Path]) -> Rule:
    message = (
        f"The policy has never loaded, so nothing can be judged. {error.rstrip('.')}."
        " Read and repair that file, then run `arai policy check`"
    )
    calls = all_of(ToolUse(tool="*"), Not(condition=repairing(policy_files)))
    terms = PolicyTerms(name=POLICY_NOT_LOADED, action="deny", message=message)
    stand_in = Source(path=source.path, name=source.name, origin="builtin", confidence=1)
    return policy_rule(Entry(terms=terms, condition=any_of(RequestTokens(gt=-1), calls)), stand_in)


def repairing(policy_files: Sequence[Path]) -> Condition:
    """Met by a step that only reads, changes or checks a policy file."""
    paths = (Path(os.path.realpath(path)).as_posix() for path in policy_files)
    touches = ToolUse(tool="Read|Write", path_pattern=f"^(?:{'|'.join(map(re.escape, paths))})$")
    plainly = any_of(Not(condition=ToolUse(tool="Bash")), Command(programs=_FILE_PROGRAMS))
    harmless = any_of(
        Command(programs=("arai",), subcommand=("policy", "check")), Command(programs=("cd",))
    )
    no_file = Not(condition=ToolUse(tool="Read|Write", path_pattern=""))
    return any_of(all_of(touches, plainly), all_of(harmless, no_file))
