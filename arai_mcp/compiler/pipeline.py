"""Turns the text of an instruction file into rules.

text/     Markdown blocks, then sentences of tagged English tokens
grammar/  clauses, then directives with their polarity, span, remedy and exception
targets/  the commands, files, content and messages that a directive is about
rules.py  one rule for each sentence
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from itertools import zip_longest

from arai_mcp.compiler.grammar.directive import Directive
from arai_mcp.compiler.grammar.linking import Statement
from arai_mcp.compiler.grammar.outline import Outline
from arai_mcp.compiler.rules import Reasoned, rules_of, without_twins
from arai_mcp.compiler.targets.bans import read_ban
from arai_mcp.compiler.targets.context import Context, read_context
from arai_mcp.compiler.targets.demands import read_demand
from arai_mcp.compiler.targets.owed_checks import is_checklist
from arai_mcp.compiler.text.blocks import read_blocks
from arai_mcp.compiler.text.sentences import MAX_SENTENCE_TOKENS
from arai_mcp.compiler.text.translation import main_language
from arai_mcp.model.rule import Compiled, Notice, Rule, Source


def compile_rules(text: str, source: Source) -> Compiled:
    """Expired rules are returned too, because this layer has no clock."""
    blocks = read_blocks(text)
    outline = Outline(main_language(text), is_checklist)
    statements = [
        (each, outline.section)
        for pair in zip_longest(blocks, blocks[1:])
        for each in outline.read(*pair)
    ]
    sentences = [(each.sentence.tokens, section.title_tokens) for each, section in statements]
    context = read_context(blocks, sentences)
    rules: list[Rule] = []
    notices: list[Notice] = []
    for statement, section in statements:
        if statement.directives:
            if context.titles is not section.titles:
                context = replace(context, titles=section.titles)
            readings = [_reasoned(each, context) for each in statement.directives]
            found = list(rules_of(statement, readings, section, source))
            rules += found
            notices += _notices(statement, source) if found else ()
    return Compiled(rules=tuple(without_twins(rules)), notices=tuple(notices))


def _reasoned(directive: Directive, context: Context) -> Reasoned:
    read = read_ban if directive.bans else read_demand
    return Reasoned(directive, read(directive, context))


def _notices(statement: Statement, source: Source) -> Iterator[Notice]:
    sentence = statement.sentence
    faults = [each.fault for each in sentence.annotations if each.fault]
    if sentence.cut:
        faults.append(
            f"Only the first {MAX_SENTENCE_TOKENS} words of this sentence were read. Split it."
        )
    for fault in faults:
        yield Notice(source=source.name, text=fault, line=sentence.line)
