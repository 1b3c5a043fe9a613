"""Tries content and message conditions. The rest of the engine comes in only through here."""

from __future__ import annotations

import re
from collections.abc import Iterator
from functools import lru_cache, partial

from arai_mcp.engine.content.change import Change, Hit, Version
from arai_mcp.engine.content.document import Part
from arai_mcp.engine.content.enclosure import is_within
from arai_mcp.engine.content.finders import Finder, construct_finders, speaks_of, word_finder
from arai_mcp.engine.content.fragments import fragment_finders, fragment_triggers, unless_bound
from arai_mcp.engine.content.imports import import_finder, import_trigger
from arai_mcp.engine.content.messages import match_message
from arai_mcp.engine.content.notation import module_imported_by
from arai_mcp.engine.content.patterns import compiled, touches
from arai_mcp.engine.content.wording import describe_content
from arai_mcp.model.action import FileEffect
from arai_mcp.model.conditions import Content
from arai_mcp.model.display import one_line
from arai_mcp.vocabulary.constructs import View, constructs
from arai_mcp.vocabulary.languages import languages

__all__ = ["content_triggers", "describe_content", "lines_added", "match_content", "match_message"]

# Among a condition's languages, this narrows it to the comments of the others.
COMMENTS = "comments"
_KINDS_OF_CODE = {"code", "markup", "style", "data"}  # too wide to count as naming a language
_EVIDENCE_WIDTH = 120
_LAST_NAME = re.compile(r"(?:\.|::|->|#)(\w+[?!]?)(?:\(\))?$")


def match_content(leaf: Content, effect: FileEffect) -> str | None:
    """The first added line that meets the condition, or the fragment that was removed."""
    if effect.operation == "delete" and leaf.removed:
        return _removed(leaf, Change(effect.path, effect.before, ""))
    if effect.after is None or effect.operation in ("read", "delete"):
        return None
    change = _change_of(effect)
    for hit in _hits(leaf, change):
        first, last = hit.part.lines(hit.start, hit.end)
        shown = change.after.whole.text[max(first, hit.start - _EVIDENCE_WIDTH // 2) : last]
        return one_line(shown.decode(errors="ignore"), _EVIDENCE_WIDTH) or "a blank line"
    if not _has_entries(leaf) and _in_scope(leaf, change.after.whole):
        start, end = change.after.window
        added = change.after.whole.text[start:end][:1000].decode(errors="ignore")
        return one_line(added, _EVIDENCE_WIDTH) or None
    return _removed(leaf, change)


def lines_added(leaf: Content, effect: FileEffect) -> list[int]:
    """The number of every added line that meets the condition."""
    if effect.after is None:
        return []
    change = _change_of(effect)
    numbers, line, at = set(), 1, 0
    for start in sorted(hit.start for hit in _hits(leaf, change)):
        line, at = line + change.after.whole.text.count(b"\n", at, start), start
        numbers.add(line)
    return sorted(numbers)


def content_triggers(leaf: Content) -> tuple[str, ...] | None:
    """Lower-case literals, one of which the changed lines must hold. None if there are none."""
    if leaf.pattern or leaf.removed or not _has_entries(leaf):
        return None
    forms = [
        form
        for name in leaf.constructs
        if name in constructs()
        for form in constructs()[name].forms
    ]
    groups = [() if form.unless_file else form.triggers for form in forms]
    groups += [fragment_triggers(fragment) for fragment in leaf.code]
    modules = [*leaf.imports, *filter(None, map(module_imported_by, leaf.code))]
    groups += [(import_trigger(module),) for module in modules]
    groups += [(max(re.split(r"[\s'’]+", words), key=len).lower(),) for words in leaf.words]
    if not groups or not all(group and all(group) for group in groups):
        return None
    return tuple(dict.fromkeys(trigger for group in groups for trigger in group))


def _has_entries(leaf: Content) -> bool:
    return any((leaf.constructs, leaf.code, leaf.imports, leaf.words, leaf.pattern, leaf.removed))


def _change_of(effect: FileEffect) -> Change:
    change = effect.memo.get(Change)
    if not isinstance(change, Change):
        change = Change(effect.path, effect.before, effect.after or "", fragment=effect.fragment)
        effect.memo[Change] = change
    return change


def _in_scope(leaf: Content, part: Part) -> bool:
    wanted = [name for name in leaf.languages if name != COMMENTS]
    return not wanted or speaks_of(wanted, part.language) or speaks_of(wanted, part.host)


def _hits(leaf: Content, change: Change) -> Iterator[Hit]:
    whole = change.after.whole
    in_whole = COMMENTS not in leaf.languages and _in_scope(leaf, whole)
    searches = [(whole, finder) for finder in _text_finders(leaf, "text")] if in_whole else []
    for part in change.after.parts:
        if _in_scope(leaf, part):
            finders = _finders(leaf, part.language.name, in_whole=in_whole)
            searches += [(part, finder) for finder in finders]
    for part, finder in searches:
        yield from change.added(part, finder, partial(_counts, leaf, finder))


def _text_finders(leaf: Content, view: View) -> list[Finder]:
    words = leaf.words + leaf.code if view == "remarks" else leaf.words
    finders = [word_finder(words, view)] if words else []
    return finders + (
        [Finder(pattern=leaf.pattern, view=view, inner=False)] if leaf.pattern else []
    )


@lru_cache(maxsize=8192)
def _finders(leaf: Content, language_name: str, *, in_whole: bool) -> tuple[Finder, ...]:
    language = languages()[language_name]
    named = speaks_of(set(leaf.languages) - _KINDS_OF_CODE, language)
    finders = [
        each for name in leaf.constructs for each in construct_finders(name, language, named=named)
    ]
    for code in leaf.code:
        found = fragment_finders(code, language, named=named)
        finders += [unless_bound(each, code) for each in found] if code in leaf.imports else found
    modules = [*leaf.imports, *filter(None, map(module_imported_by, leaf.code))]
    finders += filter(None, (import_finder(module, language) for module in modules))
    if not in_whole:
        finders += _text_finders(leaf, "remarks" if COMMENTS in leaf.languages else "text")
    return tuple(finders)


def _counts(leaf: Content, finder: Finder, hit: Hit) -> bool:
    part = hit.part
    if COMMENTS in leaf.languages and not part.view("remarks")[hit.start : hit.end].strip():
        return False
    if leaf.outside_tests and touches(part.inline_tests, hit.start, hit.end):
        return False
    if leaf.within and not is_within(leaf.within, part, hit.start):
        return False
    return finder.confirms(part, hit.start, hit.end) and not _is_spared(leaf, hit)


def _is_spared(leaf: Content, hit: Hit) -> bool:
    first, last = hit.part.lines(hit.start, hit.end)
    return any(
        start <= hit.start < end
        for fragment in leaf.spared
        for finder in _fragment_finders(fragment, hit.part.language.name)
        for start, end in compiled(finder.pattern).spans(hit.part.view(finder.view), first, last)
    )


@lru_cache(maxsize=4096)
def _fragment_finders(fragment: str, language_name: str) -> tuple[Finder, ...]:
    return tuple(fragment_finders(fragment, languages()[language_name]))


def _removed(leaf: Content, change: Change) -> str | None:
    for fragment in leaf.removed:
        # A method is defined without its class's name, so `A::run()` is also looked for as `run`.
        last = _LAST_NAME.search(fragment)
        defined = (
            rf"\b(?:defp?|function|fn|func|fun|void)\s+(?:self\.)?({last[1]})\b" if last else ""
        )
        held = _holds(leaf, change.before, fragment, defined)
        if (held and not _holds(leaf, change.after, fragment, defined)) or (
            _marks(leaf, change.after, fragment) < _marks(leaf, change.before, fragment)
        ):
            return f"removes {one_line(fragment, _EVIDENCE_WIDTH)}"
    return None


def _holds(leaf: Content, version: Version, fragment: str, definition: str) -> bool:
    for part in version.parts:
        finders = _fragment_finders(fragment, part.language.name) if _in_scope(leaf, part) else ()
        if finders and definition and compiled(definition).found_in(part.view("code")):
            return True
        for finder in finders:
            spans = compiled(finder.pattern).spans(part.view(finder.view), 0, len(part.text))
            if any(finder.confirms(part, *span) for span in spans):
                return True
    return False


def _marks(leaf: Content, version: Version, fragment: str) -> int:
    """How often a comment is there. Each marker matters, where a call may merely have moved."""
    return sum(
        len(list(compiled(finder.pattern).spans(part.view("comments"), 0, len(part.text))))
        for part in version.parts
        for finder in _fragment_finders(fragment, part.language.name)
        if finder.view == "comments" and _in_scope(leaf, part)
    )
