"""Reads a shell line."""

import shlex

from arai_mcp.model.action import Run


def read_command(text: str) -> tuple[Run, ...]:
    try:
        argv = shlex.split(text)
    except ValueError:
        argv = text.split()
    if not argv:
        return ()
    words = tuple(word for word in argv[1:] if not word.startswith("-"))
    flags = {word: () for word in argv[1:] if word.startswith("-")}
    return (Run(program=argv[0].rpartition("/")[2], words=words, flags=flags, argv=tuple(argv)),)
