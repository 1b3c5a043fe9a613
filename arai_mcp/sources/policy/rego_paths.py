"""A `path` condition in Rego."""

from __future__ import annotations

from collections.abc import Sequence

from arai_mcp.engine.globs import parse_glob
from arai_mcp.model.conditions import Path
from arai_mcp.model.rule import Source
from arai_mcp.sources.policy.rego_patterns import from_path_glob
from arai_mcp.sources.policy.rego_writer import Body, InexpressibleError, Writer, one_of, raw, text


def folder_of(source: Source) -> str:
    return (
        f'concat("/", [input.project, {text(source.folder)}])' if source.folder else "input.project"
    )


def path_body(leaf: Path, source: Source, writer: Writer) -> Body:
    if leaf.generated or leaf.uses:
        raise InexpressibleError("what a file holds")
    body = [f"u.file.operation {one_of(leaf.operations)}"]
    if leaf.outside_project:
        body += ["not inside(u.file, input.project)", 'not inside(u.file, "/dev")']
    elif not leaf.globs:
        body.append(f"inside(u.file, {folder_of(source)})")
    if source.globs and (leaf.globs or not leaf.outside_project):
        body += _covered(source.globs, source, None, writer)
    if leaf.globs:
        # A glob that is only a name also holds outside the project, for a read.
        reads = "read" in leaf.operations and not source.folder
        anywhere = [] if leaf.outside_project else ['u.file.operation == "read"'] if reads else None
        body += _covered(leaf.globs, source, anywhere, writer)
    if leaf.name_pattern:
        body.append(f"regex.match({writer.pattern(leaf.name_pattern)}, name_of(u.file))")
    return body


def _covered(globs: Sequence[str], source: Source, anywhere: Body | None, writer: Writer) -> Body:
    """A glob counts unless a later one, starting with `!`, takes the file back out."""
    bodies: list[Body] = []
    exceptions: Body = []
    for glob in reversed(globs):
        found = _glob_bodies(glob.removeprefix("!"), source, anywhere)
        if glob.startswith("!"):
            exceptions = [*exceptions, f"not {writer.call(found)}"]
        else:
            bodies = [[*body, *exceptions] for body in found] + bodies
    return writer.either(bodies)


def _glob_bodies(written: str, source: Source, anywhere: Body | None) -> list[Body]:
    bodies = []
    for glob in parse_glob(written):
        pattern = raw(from_path_glob(glob))
        base = {"root": '""', "home": "input.home", "source": folder_of(source)}[glob.base]
        bodies.append([f"covers(u.file, {base}, {pattern})"])
        if glob.base == "source" and source.folder and not glob.floats:
            bodies.append([f"inside(u.file, {base})", f"covers(u.file, input.project, {pattern})"])
        if anywhere is not None and glob.floats and not glob.folder_only:
            name = 'concat("", [lower(name_of(u.file)), "/"])'
            bodies.append([*anywhere, f"regex.match({pattern}, {name})"])
    return bodies
