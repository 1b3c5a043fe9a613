"""How large a call may be. Each limit is far above real use, and past it the call is refused."""

from typing import NoReturn

from arai_mcp.model.errors import UnreadableCallError

MAX_COMMAND_CHARS = 500_000  # not counting heredocs and here-strings
MAX_COMMANDS = 10_000  # after loops and functions are unrolled
MAX_WORDS = 50_000  # after globs and braces
MAX_NESTING = 40
# A budget for expansion, in characters copied. Dearer work, such as parsing, is charged more.
MAX_EXPANDED_CHARS = 200_000_000

# Past these a call is still judged, on what was seen so far.
MAX_LISTED_FILES = 2_000  # for one glob, one `find` or one deleted folder
MAX_UNROLLED_COMMANDS = 1_000  # then a loop's remaining values are taken all at once
MAX_INLINE_SCRIPT_CHARS = 1_000_000


def refuse(excess: str) -> NoReturn:
    raise UnreadableCallError(f"the command {excess}; split it, or put it in a script file")


def check_nesting(depth: int) -> None:
    if depth > MAX_NESTING:
        refuse(f"is nested more than {MAX_NESTING} deep")


def check_length(characters: int) -> None:
    if characters > MAX_COMMAND_CHARS:
        refuse(f"has more than {MAX_COMMAND_CHARS:,} characters outside heredocs")


def check_count(commands: int) -> None:
    if commands > MAX_COMMANDS:
        refuse(f"runs more than {MAX_COMMANDS:,} commands")
