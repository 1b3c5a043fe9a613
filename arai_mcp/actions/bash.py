"""Parses bash with tree-sitter."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from functools import cache

from tree_sitter import Language, Node, Parser

from arai_mcp.actions.limits import MAX_COMMANDS, check_count, check_nesting
from arai_mcp.actions.loose import scan_loosely, scan_words
from arai_mcp.actions.script import Block, Group, Item, Simple, assemble

# The grammar hangs a redirect on the whole list before it, so these are flattened and regrouped.
_FLATTENED = {"list", "pipeline", "redirected_statement", "negated_command"}
_OPERATORS = {"&&", "||", "|", "|&", "&", ";", "!"}
_REDIRECTS = {"file_redirect", "herestring_redirect"}
_SIMPLE = {
    "command",
    "declaration_command",
    "unset_command",
    "variable_assignment",
    "variable_assignments",
}
_BODIES = {"subshell", "compound_statement", "do_group", "else_clause", "case_item"}
_SUBSTITUTIONS = {"command_substitution", "process_substitution"}
# Most lines are flat: with none of these, the grammar has nothing to add to the words.
_STRUCTURE = re.compile(r"[(){}!]|\[\[|\b(?:if|for|while|until|case|select)\s")
_PUNCTUATION = re.compile(r"""['"`(){}\[\]<>|]""")
# The grammar's recovery from errors is quadratic, and only punctuation can cause them.
_MAX_PUNCTUATION = 2_000


@cache
def _language() -> Language:
    import tree_sitter_bash  # It takes 15 ms, and most lines do not need it.

    return Language(tree_sitter_bash.language())


def parse_bash(text: str) -> Block:
    """From the first statement that does not parse, the rest is read word by word."""
    if not _STRUCTURE.search(text):
        return assemble(scan_loosely(text))
    if len(text) > _MAX_PUNCTUATION and len(_PUNCTUATION.findall(text)) > _MAX_PUNCTUATION:
        return assemble(scan_loosely(text))
    source = text.encode(errors="replace")
    root = Parser(_language()).parse(source).root_node
    if not root.has_error:
        return _block(root.children, 0)
    sound: list[Node] = []
    rest = 0
    for node in root.children if root.type == "program" else ():
        if node.has_error:
            break
        if sound and b"\n" in source[sound[-1].end_byte : node.start_byte]:
            rest = node.start_byte
        sound.append(node)
    parsed = _block([node for node in sound if node.end_byte <= rest], 0)
    return parsed + assemble(scan_loosely(source[rest:].decode(errors="replace")))


def _block(nodes: Sequence[Node], depth: int) -> Block:
    check_nesting(depth)
    items: list[Item] = []
    pending = list(reversed(nodes))
    while pending:
        node = pending.pop()
        if node.type in _FLATTENED:
            pending += reversed(node.children)
        elif node.type in _OPERATORS:
            items.append(node.type)
        elif node.type in _REDIRECTS:
            _redirect(node, items)
        elif node.type in _SIMPLE:
            items += scan_words(_text(node))
        elif node.is_named and node.type != "comment":
            items.append(_compound(node, depth + 1))
        if len(items) > MAX_COMMANDS:
            check_count(len(items) // 2)
    return assemble(items)


def _redirect(node: Node, items: list[Item]) -> None:
    """Words after a redirect's target are parsed as part of it, but belong to the command."""
    for item in scan_words(_text(node)):
        last = items[-1] if items else ""
        if isinstance(last, str) or not isinstance(item, Simple):
            items.append(item)
            continue
        last.redirects += item.redirects
        if isinstance(last, Simple):
            last.words += item.words


def _compound(node: Node, depth: int) -> Simple | Group:
    kind, children = node.type, node.children
    if kind in _BODIES and not _text(node).startswith("(("):
        maybe = kind in ("else_clause", "case_item")
        return Group(_block(children, depth), subshell=kind == "subshell", conditional=maybe)
    if kind in ("if_statement", "elif_clause", "while_statement"):
        split = next(at for at, it in enumerate(children) if it.type in ("then", "do_group"))
        guard, body = _block(children[:split], depth), _block(children[split:], depth)
        return Group(body, guard=guard, conditional=True)
    if kind in ("case_statement", "c_style_for_statement"):
        return Group(_block(children, depth), conditional=True)
    if kind == "for_statement":
        values = " ".join(map(_text, node.children_by_field_name("value"))) or '"$@"'
        words = [word for it in scan_words(values) if isinstance(it, Simple) for word in it.words]
        name = _text(node.children_by_field_name("variable")[0])
        return Group(_block(node.children_by_field_name("body"), depth), loop=(name, words))
    if kind == "function_definition":
        name = _text(node.children_by_field_name("name")[0])
        return Group(_block(node.children_by_field_name("body"), depth), defines=name)
    return Simple([":", *map(_text, _substitutions(node))])


def _substitutions(node: Node) -> Iterator[Node]:
    """All that can run inside a test, a sum or a pattern."""
    pending = [node]
    while pending:
        node = pending.pop()
        if node.type in _SUBSTITUTIONS:
            yield node
        else:
            pending += reversed(node.children)


def _text(node: Node) -> str:
    return (node.text or b"").decode(errors="replace")
