"""Compiles rule text once, and keeps the result for the next process.

With nothing new to compile, a cold hook or `arai why` need not even import the compiler.
"""

from __future__ import annotations

import os
import pickle
from contextlib import suppress
from functools import cache
from pathlib import Path

from arai_mcp import version
from arai_mcp.files import write_atomically
from arai_mcp.model.rule import Compiled, Notice, Source

_RULES_DEPEND_ON = ("compiler", "vocabulary", "actions", "engine", "model")


def compile_safely(text: str, source: Source) -> Compiled:
    """A fault in the compiler costs one file's rules and is reported, rather than every call."""
    from arai_mcp.compiler.pipeline import compile_rules

    try:
        return compile_rules(text, source)
    except MemoryError:
        raise  # It may pass, so it must not be cached.
    except Exception as error:
        fault = f"its rules are off: Arai failed to read it ({error!r}); please report this"
        return Compiled(notices=(Notice(source=source.name, text=fault),))


class CompiledTexts:
    """The file is a pickle. It lies in the owner-only state, which holds the hook itself too."""

    def __init__(self, file: Path) -> None:
        self._file = file
        self._header = _compiler_stamp()
        self._known: dict[tuple[Source, str], Compiled] | None = None
        self._saved = False

    def compile_all(self, texts: list[tuple[Source, str]]) -> dict[Source, Compiled]:
        """Whatever is not among `texts` is forgotten."""
        known = self._load() if self._known is None else self._known
        self._known = {key: known.get(key) or compile_safely(key[1], key[0]) for key in texts}
        self._saved = self._saved and self._known.keys() == known.keys()
        # Only for a project that is guarded already, so that a dry run leaves no trace.
        if texts and not self._saved and self._file.parent.is_dir():
            self._saved = True
            with suppress(OSError):
                write_atomically(self._file, self._header + pickle.dumps(self._known), 0o600)
        return {source: compiled for (source, _), compiled in self._known.items()}

    def _load(self) -> dict[tuple[Source, str], Compiled]:
        with suppress(Exception), self._file.open("rb") as file:  # It can always be made again.
            ours = not hasattr(os, "geteuid") or os.fstat(file.fileno()).st_uid == os.geteuid()
            if ours and file.readline() == self._header:
                known = dict(pickle.load(file))
                self._saved = True
                return known
        return {}


@cache
def _compiler_stamp() -> bytes:
    """Changes with any upgrade, and with any edit to a development checkout."""
    package = os.path.dirname(version.__file__)
    changes = 0
    for part in _RULES_DEPEND_ON:
        for folder, inner, names in os.walk(os.path.join(package, part)):
            inner[:] = [name for name in inner if name != "__pycache__"]
            changes += sum(os.lstat(os.path.join(folder, name)).st_ctime_ns for name in names)
    return f"{version.__version__} {changes}\n".encode()
