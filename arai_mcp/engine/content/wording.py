"""Content and message conditions in plain words."""

from __future__ import annotations

from arai_mcp.model.conditions import Content, Message
from arai_mcp.vocabulary.constructs import constructs

_KINDS = {
    "commit": "a commit message",
    "tag": "a tag message",
    "pr_title": "a pull request's title",
    "pr_body": "a pull request's description",
    "issue": "an issue",
}
_BLOCKS = {"loop": "a loop", "async": "asynchronous code", "constructor": "a constructor"}


def describe_content(leaf: Content | Message) -> str:
    things = [
        constructs()[name].summary if name in constructs() else name for name in leaf.constructs
    ]
    things += [f"“{words}”" for words in leaf.words]
    things += [f"text that matches `{leaf.pattern}`"] if leaf.pattern else []
    if isinstance(leaf, Message):
        things += [f"no match for `{leaf.lacks_pattern}`"] if leaf.lacks_pattern else []
        writes = "writes " + _either([_KINDS[kind] for kind in leaf.kinds])
        return f"{writes} with {_either(things)}" if things else writes
    things += [f"`{code}`" for code in leaf.code]
    things += [f"an import of `{module}`" for module in leaf.imports]
    deeds = [f"adds {_either(things)}"] if things else []
    deeds += ["removes " + _either([f"`{code}`" for code in leaf.removed])] if leaf.removed else []
    text = " or ".join(deeds) or "adds text"
    text += f" in {_either(list(leaf.languages))}" if leaf.languages else ""
    blocks = [_BLOCKS.get(block, f"`{block}`") for block in leaf.within]
    text += f" inside {_either(blocks)}" if blocks else ""
    text += ", outside inline tests" if leaf.outside_tests else ""
    return text + (
        ", other than " + _either([f"`{c}`" for c in leaf.spared]) if leaf.spared else ""
    )


def _either(things: list[str]) -> str:
    return " or ".join(filter(None, [", ".join(things[:-1]), *things[-1:]]))
