"""The vocabulary, indexed by phrase on first use."""

from __future__ import annotations

from functools import cache

from arai_mcp.compiler.targets.construct_index import ConstructIndex
from arai_mcp.compiler.targets.phrases import PhraseIndex
from arai_mcp.model.action import MessageKind
from arai_mcp.vocabulary.concepts import Act, FileKind, act_data, place_data
from arai_mcp.vocabulary.constructs import constructs
from arai_mcp.vocabulary.languages import languages
from arai_mcp.vocabulary.wording import listed


@cache
def acts() -> PhraseIndex[Act]:
    return PhraseIndex((p, act) for act in act_data().acts.values() for p in listed(act.phrases))


@cache
def demanded_acts() -> PhraseIndex[Act]:
    return PhraseIndex((p, act) for act in act_data().acts.values() for p in listed(act.demands))


@cache
def moments() -> PhraseIndex[str]:
    data = act_data().moments
    named = {"start": data.start, "stop": data.stop}
    return PhraseIndex((p, name) for name, phrases in named.items() for p in listed(phrases))


@cache
def tasks() -> PhraseIndex[str]:
    return PhraseIndex((p, name) for name, text in act_data().tasks.items() for p in listed(text))


@cache
def file_kinds() -> PhraseIndex[FileKind]:
    kinds = place_data().files.values()
    return PhraseIndex((phrase, kind) for kind in kinds for phrase in listed(kind.phrases))


@cache
def message_kinds() -> PhraseIndex[MessageKind]:
    kinds = place_data().messages.items()
    return PhraseIndex((phrase, kind) for kind, text in kinds for phrase in listed(text))


@cache
def branch_groups() -> PhraseIndex[str]:
    groups = place_data().branches.items()
    return PhraseIndex((phrase, group) for group, text in groups for phrase in listed(text))


@cache
def banned_constructs() -> ConstructIndex:
    return ConstructIndex((p, name) for name, each in constructs().items() for p in each.phrases)


@cache
def demanded_constructs() -> ConstructIndex:
    return ConstructIndex((p, name) for name, each in constructs().items() for p in each.demands)


@cache
def constructs_by_code() -> dict[str, tuple[str, ...]]:
    found: dict[str, tuple[str, ...]] = {}
    for name, construct in constructs().items():
        for spelling in construct.code:
            found[spelling] = (*found.get(spelling, ()), name)
    return found


@cache
def language_names() -> dict[str, str]:
    return {spelling: name for name, each in languages().items() for spelling in each.names}


@cache
def demanded_kinds() -> PhraseIndex[FileKind]:
    kinds = place_data().files.values()
    return PhraseIndex((phrase, kind) for kind in kinds for phrase in listed(kind.demands))
