"""Tries a condition on the text of a commit, a tag or a pull request."""

from __future__ import annotations

from arai_mcp.engine.content.document import to_bytes
from arai_mcp.engine.content.finders import stands_alone, word_finder
from arai_mcp.engine.content.patterns import Span, compiled
from arai_mcp.model.action import UNKNOWN, MessageText
from arai_mcp.model.conditions import Message
from arai_mcp.model.display import one_line
from arai_mcp.vocabulary.constructs import Construct, constructs

_WHOLE = "(?-m)"  # in a rule's own pattern, `^` is the start of the message
# Git words these subjects itself, so no house style can be asked of them.
_WORDED_BY_GIT = r"\A(?:Merge |Revert \x22|Reapply \x22|(?:fixup|squash|amend)! )"


def match_message(leaf: Message, message: MessageText) -> str | None:
    """The line that meets the condition."""
    if message.kind not in leaf.kinds:
        return None
    text = to_bytes(message.text).strip()
    subject = (0, 0)
    if not (leaf.constructs or leaf.words or leaf.pattern or leaf.lacks_pattern):
        return _line_at(text, subject) or message.kind
    known = [constructs()[name] for name in leaf.constructs if name in constructs()]
    for construct in known:
        if span := _find(construct, text):
            return _line_at(text, span)
    if leaf.words:
        for span in compiled(word_finder(leaf.words, "text").pattern).spans(text, 0, len(text)):
            if stands_alone(text, *span):
                return _line_at(text, span)
    if leaf.pattern:
        for span in compiled(_WHOLE + leaf.pattern).spans(text, 0, len(text), inner=False):
            return _line_at(text, span) or message.kind
    shapes = [leaf.lacks_pattern and _WHOLE + leaf.lacks_pattern]
    if message.kind in ("commit", "pr_title"):
        shapes += [construct.message_lacks for construct in known]
    # The shape may be in a part that is not known, as with `-m "$MESSAGE"`.
    lacking = not message.partial and any(_lacks(shape, text) for shape in shapes if shape)
    return _line_at(text, subject) if lacking else None


def _find(construct: Construct, text: bytes) -> Span | None:
    if not construct.message_pattern:
        return None
    if construct.message_unless and compiled(construct.message_unless).found_in(text):
        return None
    return next(compiled(construct.message_pattern).spans(text, 0, len(text)), None)


def _lacks(shape: str, text: bytes) -> bool:
    if not text or compiled(_WORDED_BY_GIT).found_in(text):
        return False
    return not compiled(shape).found_in(text)


def _line_at(text: bytes, span: Span) -> str:
    start = text.rfind(b"\n", 0, span[0]) + 1
    line = text[start : start + 1000].partition(b"\n")[0].decode(errors="ignore")
    return one_line(line.replace(UNKNOWN, ""), 120)
