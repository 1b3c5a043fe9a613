"""Softens a ban that would otherwise stop everyday work."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace

from arai_mcp.compiler.targets.findings import Finding, Target
from arai_mcp.compiler.text.tokens import flattened, literals_in, mentions
from arai_mcp.model.conditions import Path


def restrained(target: Target, findings: Sequence[Finding]) -> Iterator[Finding]:
    for finding in findings:
        if not _is_any_file(finding):
            yield finding
        elif not literals_in(target.predicate.object):  # "`a.md` or similar files"
            yield replace(finding, sure=finding.sure and not _means_only_some(target))


def _is_any_file(finding: Finding) -> bool:
    path = finding.condition
    return isinstance(path, Path) and path == Path(operations=path.operations)


def _means_only_some(target: Target) -> bool:
    """ "Never create files unless they are needed" cannot mean a question at each new file."""
    predicate = target.predicate
    exceptions = predicate.qualified("exception")
    weighed = exceptions and not any(mentions(each.tokens, "consent") for each in exceptions)
    examples = target.scope.examples or any(literals_in(flattened(a)) for a in predicate.asides)
    return bool(weighed or examples or (predicate.manual and predicate.does("create")))
