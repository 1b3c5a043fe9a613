"""Reads Rego, YAML, TOML, JSON Schema and OpenAPI, and adds what they say to a policy's text."""

from __future__ import annotations

import json
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from arai_mcp.files import read_text
from arai_mcp.model.errors import AraiError
from arai_mcp.model.rule import Source
from arai_mcp.model.serial import check_target
from arai_mcp.sources.policy.document import SETTINGS_TABLES, read_document, rule_table
from arai_mcp.sources.policy.loader import encoding_doubts
from arai_mcp.sources.policy.openapi import is_openapi, lift_schema
from arai_mcp.sources.policy.parsing import Policy, build_policy, parse_policy, parse_toml
from arai_mcp.sources.policy.rego_source import outline
from arai_mcp.sources.policy.toml_format import with_changes
from arai_mcp.sources.policy.yaml_format import read_yaml

MAX_IMPORT_BYTES = 10 * 1024 * 1024
_UNREAD_REGO_RULES = ("ask", "warn", "violation")


@dataclass(frozen=True, kw_only=True)
class ImportOptions:
    """These describe the one rule that a module or a schema becomes."""

    target: str | None = None
    schema: str | None = None  # which of an OpenAPI document's
    name: str | None = None
    action: str | None = None
    message: str | None = None


@dataclass(frozen=True)
class Incoming:
    settings: dict[str, dict[str, Any]]
    rules: dict[str, dict[str, Any]]
    notes: tuple[str, ...]


@dataclass(frozen=True)
class Merged:
    text: str
    added: tuple[str, ...]
    replaced: tuple[str, ...]
    unchanged: tuple[str, ...]
    settings: tuple[str, ...]
    notes: tuple[str, ...]


def read_policy_file(path: Path) -> Policy:
    if path.suffix.lower() not in (".yaml", ".yml", ".json"):
        return parse_policy(_text(path), _source(path))
    with _naming(path):
        return build_policy(read_document(_data(path.suffix.lower(), _text(path))), _source(path))


def read_incoming(path: Path, options: ImportOptions) -> Incoming:
    text = _text(path)
    with _naming(path):
        data, notes = _as_policy(path, text, options)
        document = read_document(data)
        policy = build_policy(document, _source(path))
    return Incoming(
        settings={name: _given(data[name]) for name in SETTINGS_TABLES if data.get(name)},
        rules={entry.terms.name: rule_table(entry) for entry in document.rules},
        notes=(*notes, *encoding_doubts(path), *(notice.text for notice in policy.notices)),
    )


def merge(text: str, incoming: Incoming, *, replace: bool) -> Merged:
    """Raises AraiError where the two disagree, unless `replace` lets the incoming one win."""
    data = parse_toml(text)
    present = {entry.terms.name: rule_table(entry) for entry in read_document(data).rules}
    rules = {name: rule for name, rule in incoming.rules.items() if present.get(name) != rule}
    settings = {
        table: changed
        for table, values in incoming.settings.items()
        if (changed := {k: v for k, v in values.items() if data.get(table, {}).get(k) != v})
    }
    keys = [(table, key) for table, values in settings.items() for key in values]
    clashes = [f'rule "{name}"' for name in rules if name in present]
    clashes += [f"{table}.{key}" for table, key in keys if key in data.get(table, {})]
    if clashes and not replace:
        raise AraiError(
            f"the policy already has a different {', '.join(clashes)}; --replace overwrites it"
        )
    return Merged(
        text=with_changes(text, settings, incoming.rules) if rules or settings else text,
        added=tuple(name for name in rules if name not in present),
        replaced=tuple(name for name in rules if name in present),
        unchanged=tuple(name for name in incoming.rules if name not in rules),
        settings=tuple(f"{table}.{key}" for table, key in keys),
        notes=incoming.notes,
    )


def _source(path: Path) -> Source:
    return Source(path=str(path), name=str(path), origin="policy")


def _text(path: Path) -> str:
    try:
        return read_text(path, MAX_IMPORT_BYTES)
    except OSError as error:
        raise AraiError(f"{path}: cannot be read: {error.strerror}") from error


@contextmanager
def _naming(path: Path) -> Iterator[None]:
    try:
        yield
    except AraiError as error:
        raise AraiError(f"{path}: {str(error).removeprefix(f'{path}: ')}") from error
    except RecursionError as error:
        raise AraiError(f"{path}: is nested too deeply") from error


def _given(table: Mapping[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in table.items() if value is not None}


def _as_policy(path: Path, text: str, options: ImportOptions) -> tuple[Any, list[str]]:
    if options.target is not None:
        check_target(options.target)
    if path.suffix.lower() == ".rego":
        return _from_rego(path, text, options)
    data = _data(path.suffix.lower(), text)
    if not isinstance(data, Mapping) or not (data or path.suffix.lower() == ".toml"):
        raise AraiError("holds no policy, JSON Schema or OpenAPI document")
    if path.suffix.lower() == ".toml" or data.keys() & {"rules", *SETTINGS_TABLES}:
        if options != ImportOptions():
            raise AraiError("is a whole policy, so it takes no options that describe one rule")
        return data, []
    return _from_schema(path, data, options), []


def _data(suffix: str, text: str) -> Any:
    if suffix == ".toml":
        return parse_toml(text)
    if suffix in (".yaml", ".yml"):
        return read_yaml(text)
    if suffix != ".json":
        raise AraiError("its name should end in .rego, .yaml, .yml, .json or .toml")
    try:
        return json.loads(text)
    except ValueError as error:
        raise AraiError(f"not valid JSON: {error}") from error


def _from_rego(path: Path, text: str, options: ImportOptions) -> tuple[Any, list[str]]:
    condition = {"type": "rego", "module": text} | _given({"target": options.target})
    unread = [name for name in _UNREAD_REGO_RULES if name in outline(text).rules]
    notes = [f"its `{name}` rules are not read; only `deny` and `allow` are" for name in unread]
    return _one_rule(path.stem, condition, options), notes


def _from_schema(path: Path, data: Mapping[str, Any], options: ImportOptions) -> Any:
    if options.target is None:
        raise AraiError(
            "has no `rules`, so it is read as a schema;"
            " say what it validates with --for request, reply or tool:NAME"
        )
    name, schema = path.stem.removesuffix(".schema"), data
    if is_openapi(data):
        name, schema = lift_schema(data, options.schema)
    elif options.schema:
        raise AraiError("is not an OpenAPI document, so --schema has nothing to choose from")
    text = json.dumps(schema, indent=2, ensure_ascii=False, default=str) + "\n"
    return _one_rule(name, {"type": "schema", "target": options.target, "schema": text}, options)


def _one_rule(name: str, condition: Mapping[str, Any], options: ImportOptions) -> Any:
    rule = {
        "name": options.name or name,
        "condition": condition,
        "action": options.action or "deny",
    }
    return {"rules": [rule | _given({"message": options.message})]}
