"""YAML, read as JSON's data model and within limits."""

from __future__ import annotations

import re
from typing import Any

import yaml

from arai_mcp.model.display import one_line, printable
from arai_mcp.model.errors import AraiError

MAX_DEPTH = 100
MAX_EXPANDED_SIZE = 20_000_000  # characters, once every alias is written out
_NODE_SIZE = 10
_TAG = "tag:yaml.org,2002:"
_Base: Any = getattr(yaml, "CSafeLoader", yaml.SafeLoader)


class _Loader(_Base):  # type: ignore[misc]
    """YAML 1.2's scalars: `no`, `on`, `12:30` and a date stay text, and `1e3` is a number."""

    yaml_implicit_resolvers: dict[str, Any] = {}  # noqa: RUF012

    def construct_mapping(self, node: Any, deep: bool = False) -> dict[str, Any]:
        seen: set[str] = set()
        for key, _ in node.value:
            if not isinstance(key, yaml.ScalarNode) or key.value in seen:
                raise AraiError(f"line {key.start_mark.line + 1}: a key is repeated or is not text")
            seen.add(key.value)
        self.flatten_mapping(node)
        return {key.value: self.construct_object(value, deep) for key, value in node.value}


for _kind, _shape in {
    "null": r"~|null|Null|NULL|",
    "bool": r"true|True|TRUE|false|False|FALSE",
    "int": r"[-+]?(?:0|[1-9][0-9_]*)",
    "float": r"[-+]?(?:[0-9]+\.[0-9]*|\.[0-9]+|[0-9]+(?=[eE]))(?:[eE][-+]?[0-9]+)?",
    "merge": "<<",
}.items():
    _Loader.add_implicit_resolver(_TAG + _kind, re.compile(rf"(?:{_shape})\Z"), None)


class _Dumper(yaml.SafeDumper):
    def ignore_aliases(self, data: Any) -> bool:
        return True

    def represent_text(self, text: str) -> yaml.ScalarNode:
        # PyYAML quotes what YAML 1.1 would misread, which leaves out numbers such as 1e3.
        numeric = re.fullmatch(r"[-+.0-9][-+.0-9eE_]*", text)
        style = '"' if numeric or printable(text) != text else "|" if "\n" in text else None
        return self.represent_scalar(_TAG + "str", text, style)


_Dumper.add_representer(str, _Dumper.represent_text)


def read_yaml(text: str) -> Any:
    try:
        _check_size(text)
        return yaml.load(text, _Loader)
    except yaml.MarkedYAMLError as error:
        line = f"line {error.problem_mark.line + 1}: " if error.problem_mark else ""
        cause = " ".join(filter(None, (error.context, error.problem)))
        raise AraiError(f"not valid YAML: {line}{one_line(cause)}") from error
    except (yaml.YAMLError, ValueError) as error:
        raise AraiError(f"not valid YAML: {one_line(str(error))}") from error


def write_yaml(data: object) -> str:
    return yaml.dump(data, Dumper=_Dumper, sort_keys=False, allow_unicode=True, width=100)


def _check_size(text: str) -> None:
    """Measures the document from the parser's events, before anything is built from it."""
    sizes: dict[str | None, int] = {}
    unclosed: list[tuple[str | None, int]] = []
    total = 0
    for event in yaml.parse(text, _Base):
        if isinstance(event, yaml.CollectionStartEvent):
            sizes.pop(event.anchor, None)
            unclosed.append((event.anchor, total))
            total += _NODE_SIZE
        elif isinstance(event, yaml.CollectionEndEvent):
            anchor, start = unclosed.pop()
            sizes[anchor] = total - start
        elif isinstance(event, yaml.ScalarEvent):
            sizes[event.anchor] = _NODE_SIZE + len(event.value)
            total += sizes[event.anchor]
        elif isinstance(event, yaml.AliasEvent):
            if event.anchor not in sizes:
                raise AraiError(f"the alias *{event.anchor} is undefined or contains itself")
            total += sizes[event.anchor]
        if len(unclosed) > MAX_DEPTH:
            raise AraiError(f"is nested more than {MAX_DEPTH} deep")
        if total > MAX_EXPANDED_SIZE:
            raise AraiError(f"its aliases expand to over {MAX_EXPANDED_SIZE:,} characters")
