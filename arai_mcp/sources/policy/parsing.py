"""From the text of a policy file to rules that the engine can judge."""

from __future__ import annotations

import dataclasses
import re
import tomllib
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, get_args

from arai_mcp.model.conditions import AllOf, AnyOf, Condition, Content, Message, Not, leaves
from arai_mcp.model.errors import AraiError
from arai_mcp.model.policy import (
    PolicyTerms,
    Rego,
    RequestParam,
    RequestText,
    RunnableRego,
    Schema,
    StreamText,
    side_of,
)
from arai_mcp.model.rule import Notice, Rule, Source
from arai_mcp.model.validation import unknown
from arai_mcp.sources.policy.document import (
    Document,
    Entry,
    PolicyError,
    read_document,
    rule_label,
    whole,
)
from arai_mcp.sources.policy.toml_format import RULE_HEADER, rule_lines
from arai_mcp.vocabulary.profiles import profile


@dataclass(frozen=True)
class Policy:
    """One file, with its profile expanded."""

    profile: str | None
    limits: dict[str, Any]
    rules: tuple[Rule, ...]
    notices: tuple[Notice, ...]


def parse_policy(text: str, source: Source) -> Policy:
    """Raises AraiError, naming the file, the rule and the cause."""
    headers = rule_lines(text)
    try:
        return build_policy(read_document(parse_toml(text)), source, headers)
    except PolicyError as error:
        line = None if error.rule is None else _line(headers, error.rule)
        raise AraiError(str(Notice(source=source.name, text=str(error), line=line))) from error


def parse_toml(text: str) -> dict[str, Any]:
    try:
        return tomllib.loads(text)
    except ValueError as error:
        raise PolicyError(f"{_rule_near(text, str(error))}not valid TOML: {error}") from error
    except RecursionError as error:
        raise PolicyError("is nested too deeply") from error


def _rule_near(text: str, fault: str) -> str:
    """The rule that a syntax error is in, as far as the lines above it tell."""
    line = re.search(r"at line (\d+)", fault)
    label, index = "", -1
    for above in text.split("\n")[: int(line[1]) if line else None]:
        if RULE_HEADER.match(above):
            index += 1
            label = rule_label(None, index)
        elif above.startswith("[") and not above.lstrip("[").startswith("rules"):
            label = ""
        elif label and (name := re.match(r"""\s*name\s*=\s*["']([^"']+)["']""", above)):
            label = rule_label(name[1], index)
    return label and f"{label}: "


def _line(headers: Sequence[int], index: int) -> int:
    return headers[index] if index < len(headers) else 1


def build_policy(document: Document, source: Source, headers: Sequence[int] = ()) -> Policy:
    """`headers` holds the line on which each rule starts."""
    rules = []
    for entry in document.rules:
        terms = _clamping(entry.terms, entry.condition)
        try:
            ready = dataclasses.replace(
                entry, terms=terms, condition=_runnable(entry.condition, source)
            )
        except AraiError as error:
            raise PolicyError(f"{rule_label(terms.name, 0)}: {error}", terms.order) from error
        rules.append(policy_rule(ready, source, _line(headers, terms.order)))
    notices = tuple(notice for rule in rules for notice in _idle_terms(rule))
    if document.profile is None:
        return Policy(None, document.limits, tuple(rules), notices)
    base = read_document(profile(document.profile))
    name = f"{document.profile} profile"
    origin = Source(path=name, name=name, origin="builtin", confidence=1)
    taken = {rule.key for rule in rules}
    rules += [policy_rule(entry, origin) for entry in base.rules if entry.terms.name not in taken]
    return Policy(document.profile, base.limits | document.limits, tuple(rules), notices)


def policy_rule(entry: Entry, source: Source, line: int = 1) -> Rule:
    terms = entry.terms
    stops = terms.action in ("deny", "require_approval")
    return Rule(
        words=" ".join(f"{terms.name}: {terms.message}".split()) if terms.message else terms.name,
        source=dataclasses.replace(source, folder=entry.folder.strip("/"), globs=entry.globs),
        expires=entry.expires,
        remedy=entry.remedy,
        line=line,
        line_end=line,
        severity="block" if stops else "warn" if terms.action == "warn" else "inform",
        asks=terms.action == "require_approval",
        condition=entry.condition,
        subject=terms.name,
        predicate="forbids" if terms.action == "deny" else "enforces",
        object=terms.message or terms.action,
        layer_label="policy",
        timing="toolcall",
        policy=terms,
    )


def _runnable(condition: Condition, source: Source) -> Condition:
    """Compile each schema and module now, so that a fault shows when the file loads."""
    match condition:
        case AllOf() | AnyOf():
            parts = tuple(_runnable(part, source) for part in condition.conditions)
            return dataclasses.replace(condition, conditions=parts)
        case Not():
            return Not(condition=_runnable(condition.condition, source))
        case Content() | Message():
            _check_names(condition)
        case Schema():
            from arai_mcp.engine.policy_schema import validator_of

            validator_of(condition.schema)
        case Rego():
            from arai_mcp.sources.policy.rego_runner import compiled, sparing_repairs

            run = sparing_repairs(compiled(condition.module), source.path)
            return RunnableRego(module=condition.module, target=condition.target, run=run)
    return condition


def _check_names(leaf: Content | Message) -> None:
    """A misspelt name would load, and never match."""
    from arai_mcp.engine.content.matching import COMMENTS
    from arai_mcp.vocabulary.constructs import constructs
    from arai_mcp.vocabulary.languages import Kind, languages

    for name in set(leaf.constructs) - set(constructs()):
        raise AraiError(unknown("construct", name, constructs()))
    known = [*languages(), *get_args(Kind), COMMENTS]
    for name in set(leaf.languages if isinstance(leaf, Content) else ()) - set(known):
        raise AraiError(unknown("language", name, known))


def _clamping(terms: PolicyTerms, condition: Condition) -> PolicyTerms:
    """ARF's `modify` has no `set`, so there a parameter is brought down to its limit."""
    if terms.action != "modify" or terms.set:
        return terms
    limits = [leaf for leaf in leaves(condition) if isinstance(leaf, RequestParam)]
    values = {leaf.field: whole(leaf.gt) for leaf in limits}
    return dataclasses.replace(terms, set=values)


def _idle_terms(rule: Rule) -> Iterator[Notice]:
    terms, condition = rule.policy, rule.condition
    if terms is None or condition is None:
        return
    has_text = any(isinstance(leaf, RequestText | StreamText) for leaf in leaves(condition))
    cause = None
    if terms.action == "rewrite" and not has_text:
        cause = "`rewrite` changes nothing without a request_text or stream_text condition"
    elif terms.action == "modify" and not terms.set:
        cause = "`modify` changes nothing without `set`"
    elif terms.action == "modify" and all(side_of(it) != "request" for it in leaves(condition)):
        cause = "`modify` changes nothing unless its condition is about the request"
    if cause:
        text = f"{rule_label(terms.name, terms.order)}: {cause}"
        yield Notice(source=rule.source.name, line=rule.line, text=text)
