"""Tries content and message conditions."""

from __future__ import annotations

import re2

from arai_mcp.model.action import FileEffect, MessageText
from arai_mcp.model.conditions import Content, Message


def match_content(leaf: Content, effect: FileEffect) -> str | None:
    for piece in leaf.code + leaf.words + leaf.imports:
        if (effect.after or "").count(piece) > effect.before.count(piece):
            return piece
    return None


def match_message(leaf: Message, message: MessageText) -> str | None:
    if message.kind in leaf.kinds and re2.search(leaf.pattern or "", message.text):
        return message.text
    return None


def content_triggers(leaf: Content) -> tuple[str, ...] | None:
    return None


def describe_content(leaf: Content | Message) -> str:
    return "adds " + " or ".join(leaf.constructs + leaf.words)
