"""Describes one program's invocation."""

from __future__ import annotations

import posixpath
import re

from arai_mcp.actions.line import Context
from arai_mcp.actions.options import UNLISTED, Arguments, is_flag, split_flag
from arai_mcp.model.action import Run

HARMLESS = frozenset({"help", "dry-run"})
_DECORATION = re.compile(r"(?i)\.(?:exe|cmd|bat)$|(?<=.)(?:@|==).*")
_NOT_DRY = ("false", "none", "0")


def program_name(word: str) -> str:
    """`prisma` for `./node_modules/.bin/prisma`, `prisma@6` and `prisma.cmd`."""
    name = word.rstrip("/").rpartition("/")[2].rpartition("\\")[2]
    return _DECORATION.sub("", name) or word


def build_run(program: str, argv: list[str], found: Arguments, context: Context) -> Run:
    words = [*found.subcommand, *found.operands]
    flags = {name: tuple(values) for name, values in found.flags.items()}
    traits = _traits(found, argv)
    if found.rest:
        # So that `npx prisma db push --force-reset` can be banned in just those words.
        words += [word for word in found.rest if not is_flag(word)]
        for word in filter(is_flag, () if found.spec.entry.remote else found.rest):
            for name, value in split_flag(UNLISTED, word):
                flags.setdefault(name, () if value is None else (value,))
    named_by_path = "/" in argv[0] or "\\" in argv[0]
    return Run(
        program=program,
        words=tuple(words),
        flags=flags,
        via=context.via,
        traits=context.traits.union(traits),
        argv=tuple(argv),
        path=posixpath.normpath(context.locate(argv[0])) if named_by_path else "",
        also=_other_readings(found, words, context),
        env={**context.scope.exported, **context.env},
    )


def _traits(found: Arguments, argv: list[str]) -> list[str]:
    spec, flags, traits = found.spec, found.flags, []
    alone = not (found.subcommand or found.operands or found.rest)
    short_help = argv[-1] == "-h" and "-h" in flags and "-h" not in spec.flags
    if (
        found.has("--help -help -?")
        or (short_help and spec.entry.files is None)
        or (alone and found.has("--version -version") and not flags.get("--version"))
    ):
        traits.append("help")
    dry = found.has("--dry-run") and not any(it in _NOT_DRY for it in flags["--dry-run"])
    if dry or spec.entry.reports or found.has(spec.entry.dry):
        traits.append("dry-run")
    if not traits and any(level.entry.network for level in spec.lineage):
        traits.append("network")
    return traits


def _other_readings(
    found: Arguments, words: list[str], context: Context
) -> tuple[tuple[str, ...], ...]:
    entry, readings = found.spec.entry, []
    program, first = found.spec.root, words[0] if words else ""
    unnamed = len(found.subcommand) <= found.spec.depth and (found.has("--") or not found.operands)
    if entry.default and unnamed:
        readings.append([*found.subcommand, entry.default, *found.operands])
    if program.entry.scripts == "package.json" and first:
        readings += _script_readings(found, words)
    if found.doubtful:
        sure = [it for at, it in enumerate(found.operands) if at not in found.doubtful]
        readings.append([*found.subcommand, *sure])
    if entry.goals and any(":" in word for word in words) and program.name == "gradle":
        readings.append([word.rpartition(":")[2] for word in words])
    if context.unexpanded:
        readings.append([*found.subcommand, *context.unexpanded])
    return tuple(tuple(reading) for reading in readings if reading != words)


def _script_readings(found: Arguments, words: list[str]) -> list[list[str]]:
    """`pnpm dev` and `pnpm run dev` are the same, but `bun test` and `bun run test` are not."""
    program = found.spec.root
    if words[0] == "workspace" and len(words) > 2:
        return [words[2:], *_script_readings(found, words[2:])]
    if words[0] == "run":
        return [words[1:]] if len(words) > 1 and words[1] not in program.commands else []
    if words[0] in ("t", "tst"):
        return [["test", *words[1:]], ["run", "test", *words[1:]]]
    return [] if words[0] in program.commands else [["run", *words]]
