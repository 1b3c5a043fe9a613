"""Reads `(expires DATE)`, `(until DATE)`, a trailing `until DATE` and `(noenrich)`."""

from __future__ import annotations

import re
from dataclasses import dataclass
from datetime import date

from arai_mcp.vocabulary.wording import english

_KEYWORD = r"(?:expires?(?:\s+(?:on|at))?|until)\s*:?\s*"
_DAY = r"\d{1,2}(?:st|nd|rd|th)?"
_DATE = (
    r"\d{1,4}\s?[-/.年년]\s?\d{1,2}\s?[-/.月월]\s?\d{1,4}[日일]?"
    rf"|{_DAY}[ -](?:of )?[a-z]{{3,9}}\.?,?[ -]\d{{4}}|[a-z]{{3,9}}\.? {_DAY},? \d{{4}}"
)
_ANNOTATION = re.compile(
    r"`[^`]{1,400}`"
    r"|[(（]\s{0,4}(?P<noenrich>no-?enrich)\s{0,4}[)）]"
    rf"|[(（]\s{{0,4}}{_KEYWORD}(?P<enclosed>[^()（）\d]{{0,20}}\d[^()（）]{{0,30}})[)）]"
    rf"|\b{_KEYWORD}(?P<trailing>{_DATE})(?=[.。]?[ \t]{{0,4}}(?:$|[(（])|\.\s)",
    re.IGNORECASE | re.MULTILINE,
)


@dataclass(frozen=True, slots=True)
class Annotation:
    position: int
    expires: date | None = None
    noenrich: bool = False
    fault: str = ""


def strip_annotations(text: str) -> tuple[str, list[Annotation]]:
    """The text with its annotations blanked, so that every offset still holds."""
    annotations = []

    def blank(found: re.Match[str]) -> str:
        written = found["enclosed"] or found["trailing"]
        if found["noenrich"]:
            annotations.append(Annotation(found.start(), noenrich=True))
        elif written and re.search(r"\d{4}|\d[-/.]\d+[-/.]\d", written):
            annotations.append(_expiry(" ".join(written.split()), found.start()))
        else:
            return found[0]
        return re.sub(r"[^\n]", " ", found[0])

    return _ANNOTATION.sub(blank, text), annotations


def _expiry(written: str, position: int) -> Annotation:
    days = _readings(written)
    if len(days) == 1:
        return Annotation(position, expires=days[0])
    cause = f"could be {days[0]} or {days[1]}" if days else "is not a full, valid date"
    cure = "Write it as YYYY-MM-DD; until then the rule does not expire."
    return Annotation(position, fault=f'The expiry date "{written}" {cause}. {cure}')


def _readings(written: str) -> list[date]:
    """Every day that the text could mean."""
    text = re.sub(r"[t ]\d\d:\d\d.*", "", written.lower())
    numbers = re.findall(r"\d+", re.sub(r"^(\d{4})(\d\d)(\d\d)$", r"\1-\2-\3", text))
    words = set(re.findall(r"[a-z]+", text))
    months = [n for n, names in enumerate(english().months, 1) if words & set(names.split())]
    years = [int(number) for number in numbers if len(number) == 4]
    rest = [int(number) for number in numbers if len(number) < 3]
    if len(years) != 1 or len(rest) + len(months) != 2 or not rest:
        return []
    if months:
        orders = [(months[0], rest[0])]
    elif len(numbers[0]) == 4:
        orders = [(rest[0], rest[1])]
    else:
        orders = [(rest[0], rest[1]), (rest[1], rest[0])]
    return sorted({day for order in orders if (day := _valid(years[0], *order))})


def _valid(year: int, month: int, day: int) -> date | None:
    try:
        return date(year, month, day)
    except ValueError:
        return None
