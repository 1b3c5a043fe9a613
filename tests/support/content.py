"""Short ways to ask the content matcher about a text."""

from arai_mcp.engine.content.matching import content_triggers, match_content
from arai_mcp.model.action import FileEffect
from arai_mcp.model.conditions import Content


def written(name, after, before=""):
    operation = "edit" if before else "create"
    return FileEffect(
        path=f"/home/dev/repo/{name}", operation=operation, before=before, after=after
    )


def found(example, before="", **fields):
    """The evidence in an example, which is written `file name: text`.

    A match must also get past the prefilter, or the engine would never have asked.
    """
    name, text = example.split(": ", 1)
    leaf = Content(
        **{key: (v,) if isinstance(v, str) and key != "pattern" else v for key, v in fields.items()}
    )
    evidence = match_content(leaf, written(name, text, before))
    if evidence is not None and (triggers := content_triggers(leaf)):
        assert any(trigger in text.lower() for trigger in triggers), triggers
    return evidence
