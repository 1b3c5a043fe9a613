"""Reads the vocabulary that ships in this package."""

import tomllib
from pathlib import Path
from typing import TypeVar

import msgspec

Schema = TypeVar("Schema")
FOLDER = Path(__file__).parent


class Entry(msgspec.Struct, frozen=True, forbid_unknown_fields=True):
    """The base of every schema, so that a misspelt key in a data file is an error."""


def load(name: str, schema: type[Schema]) -> Schema:
    """Validate one data file. msgspec does it because pydantic takes too long to import."""
    try:
        return msgspec.convert(tomllib.loads((FOLDER / name).read_text(encoding="utf-8")), schema)
    except (msgspec.ValidationError, tomllib.TOMLDecodeError) as error:
        raise ValueError(f"vocabulary/{name}: {error}") from error


def names_in(folder: str) -> list[str]:
    return sorted(f"{folder}/{path.name}" for path in (FOLDER / folder).glob("*.toml"))
