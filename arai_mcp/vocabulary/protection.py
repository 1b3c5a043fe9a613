"""The schema of protection.toml."""

from functools import cache

from arai_mcp.vocabulary.loading import Entry, load


class PersonalCommands(Entry, frozen=True):
    """Any of the programs, with any of the subcommands, flags and operands."""

    programs: tuple[str, ...]
    subcommands: tuple[str, ...]
    flags: tuple[str, ...] = ()
    operands: tuple[str, ...] = ()


class Guarded(Entry, frozen=True):
    hook_files: tuple[str, ...]
    hook_marks: tuple[str, ...]
    switches_off: tuple[str, ...]
    switches_on: tuple[str, ...]
    switch_words: tuple[str, ...]
    variables: frozenset[str]
    profiles: frozenset[str]
    agents: frozenset[str]
    viewers: frozenset[str]
    commands: tuple[PersonalCommands, ...]


@cache
def guarded() -> Guarded:
    return load("protection.toml", Guarded)
