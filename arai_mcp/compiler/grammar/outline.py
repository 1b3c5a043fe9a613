"""Walks a document, and reads each block in the light of the headings and lead-ins above it."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace

from arai_mcp.compiler.grammar.directive import Directive, Layer, Lead, cue_named
from arai_mcp.compiler.grammar.fences import CodeLine, code_lines
from arai_mcp.compiler.grammar.leads import RELEASE, continued_lead, lead_of
from arai_mcp.compiler.grammar.linking import Statement, link_statements, read_statement
from arai_mcp.compiler.grammar.tables import Columns, read_columns, read_row
from arai_mcp.compiler.text.blocks import Block
from arai_mcp.compiler.text.lexicon import spoken
from arai_mcp.compiler.text.sentences import read_sentences
from arai_mcp.compiler.text.tokens import Token, Tokens, flattened, literals_in, mentions

_MAX_REMEDIES = 8
_LONGEST_FOLDER_LABEL = 4
_LITERALS = re.compile(r"(?:`[^`]+`[\s,.]*(?:and |or )?){1,30}")


@dataclass(frozen=True, slots=True)
class Section:
    title: str = ""
    titles: tuple[Tokens, ...] = ()  # its own, then those of the sections around it

    @property
    def title_tokens(self) -> Tokens:
        return self.titles[0] if self.titles else ()


@dataclass(slots=True)
class _Frame:
    depth: int
    lead: Lead | None
    tokens: Tokens  # what "it" or "these files" may point back to
    statements: list[Statement] = field(default_factory=list)


class Outline:
    def __init__(self, language: str, is_checklist: Callable[[tuple[Tokens, ...]], bool]) -> None:
        self.section = Section()
        self._is_checklist = is_checklist
        self._language = language
        self._headings: list[_Frame] = []
        self._parents: list[_Frame] = []  # the paragraph before a list, then the open items
        self._items: list[Tokens] = []  # the last few, which "these files" may mean
        self._columns: dict[tuple[str, ...], Columns | None] = {}

    def read(self, block: Block, following: Block | None) -> list[Statement]:
        listed = following is not None and _hangs_from(following, block)
        if block.kind == "heading":
            return self._heading(block, listed)
        if block.kind == "code":
            return list(self._code(block))
        if block.kind == "row":
            return self._row(block)
        return self._prose(block, listed)

    def _heading(self, block: Block, listed: bool) -> list[Statement]:
        self._headings = [frame for frame in self._headings if frame.depth < block.depth]
        self._parents, self._items = [], []
        statements = self._statements(block.text, block.line, None, ())
        lead = lead_of(statements, listed=listed or _is_short(statements))
        for each in statements:
            each.directives = list(filter(_holds_in_a_title, each.directives))
        outer = self._headings[-1].lead if self._headings else None
        if lead is None and outer and outer.cue and outer.bans and outer.cue.firm:
            lead = outer if self._headings[-1].depth > 1 and not outer.literals_only else None
        title = " ".join(each.sentence.text for each in statements)
        self._headings.append(_Frame(block.depth, lead, _tokens(statements), statements))
        self.section = Section(title, tuple(frame.tokens for frame in reversed(self._headings)))
        return _without_openers(statements, lead)

    def _prose(self, block: Block, listed: bool) -> list[Statement]:
        previous = self._parents[-1:]
        self._parents = [frame for frame in self._parents if frame.depth < block.depth]
        above = self._parents[-1:] if block.kind == "item" else previous
        earlier = tuple(frame.tokens for frame in above + self._headings[-1:])
        if block.kind == "item" and block.text.lower().lstrip("*_ ").startswith(("these", "those")):
            earlier += (tuple(token for tokens in self._items for token in tokens),)
        inherited = (
            self._lead() if block.kind == "item" else self._lead_of_literals(block, previous)
        )
        statements = self._statements(block.text, block.line, inherited, earlier)
        if self._headings:
            _demote_summary(self._headings[-1].statements, statements)
        lead = lead_of(statements, listed=listed)
        if listed and statements:
            said = [each for frame in previous for each in frame.statements] + statements
            lead = continued_lead(said[-3:-1], said[-1].sentence.tokens) or lead
        whole = any(each.layer == Layer.SECTION for s in statements for each in s.directives)
        if lead is None and whole and not block.text.rstrip("* ").endswith(":"):
            lead = RELEASE
        for parent in above:
            if block.kind == "item" and not (parent.lead and parent.lead.bans):
                _within(statements, parent)
            link_statements(
                [*parent.statements[-1:], *statements[:1]] if _follows(statements) else []
            )
        self._items = [*self._items[-2:], _tokens(statements)] if block.kind == "item" else []
        self._parents.append(_Frame(block.depth, lead, _tokens(statements), statements))
        return _without_openers(statements, lead)

    def _lead(self) -> Lead | None:
        for frame in reversed(self._headings[-1:] + self._parents):
            if frame.lead is not None:
                return None if frame.lead is RELEASE else frame.lead
        return None

    def _lead_of_literals(self, block: Block, previous: Sequence[_Frame]) -> Lead | None:
        """A paragraph of nothing but literals completes the line above, as a list would."""
        above = previous or self._headings[-1:]
        lead = above[0].lead if above and _LITERALS.fullmatch(block.text) else None
        return lead if lead and lead.bans else None

    def _statements(
        self, text: str, line: int, lead: Lead | None, earlier: tuple[Tokens, ...]
    ) -> list[Statement]:
        statements: list[Statement] = []
        listing = False
        for sentence in read_sentences(text, line, self._language):
            before = tuple(each.sentence.tokens for each in statements[:-3:-1])
            lead = continued_lead(statements[-2:], sentence.tokens) or lead
            statement = read_statement(sentence, lead, before + earlier)
            if sentence.text.endswith((":", "：")):
                lead, listing = lead_of([statement]), True
            lead = lead if listing and lead is not RELEASE else None
            statements.append(statement)
        link_statements(statements)
        return statements

    def _code(self, block: Block) -> list[Statement]:
        outer = self._lead()
        if outer is None and self._is_checklist(self.section.titles):
            outer = Lead(text=self.section.title, cue=cue_named("imperative"))
        lead = outer
        statements: list[Statement] = []
        governed: list[tuple[Lead | None, CodeLine]] = []
        for each in code_lines(block):
            comments = self._statements(each.comment, each.line, None, ()) if each.comment else []
            own = None if each.entry else lead_of(comments, listed=True)
            if own is RELEASE and outer and not outer.bans:
                own = None
            if each.command and any(token.cue == "required" for token in _tokens(comments)[:1]):
                own = own or Lead(text=each.comment, cue=cue_named("required"), verbs=spoken("use"))
            if each.command:
                governed.append((own or lead, each))
            else:
                lead = own or (lead if comments else outer)
            statements += _from_comments(_without_openers(comments, own))
        return statements + self._commands(governed)

    def _commands(self, lines: Sequence[tuple[Lead | None, CodeLine]]) -> list[Statement]:
        """The commands that a lead governs. Those that it does not ban are the way round."""
        statements = []
        right = [line.command for lead, line in lines if not (lead and lead.bans)]
        remedy = tuple(Token("code", command, -1, -1) for command in right[:_MAX_REMEDIES])
        sizes = Counter(id(lead) for lead, _ in lines)
        for lead, line in lines:
            if (
                lead is None
                or lead.cue is None
                or lead.gerunds_only
                or (lead.literals_only and not lead.takes_commands)
            ):
                continue
            size = sizes[id(lead)]
            if lead.bans and remedy and not lead.remedy:
                lead = replace(lead, remedy=remedy, remedy_words=f"`{right[0]}`")
            for statement in self._statements(f"`{line.command}`", line.line, lead, ()):
                for directive in statement.directives:
                    directive.doubtful |= lead.example and size > 1
                    directive.shell = True
                statements.append(statement)
        return statements

    def _row(self, block: Block) -> list[Statement]:
        if block.header not in self._columns:
            self._columns[block.header] = read_columns(block.header, self._language)
        columns = self._columns[block.header]
        if columns and (banned := read_row(block, columns, self._language)):
            return banned
        lead = self._lead()
        banning = lead if lead and lead.bans and not columns else None
        return self._statements(block.text, block.line, banning, ())


def _hangs_from(block: Block, above: Block) -> bool:
    if block.kind == "heading":
        return False
    if above.kind == "heading":
        return block.kind in ("item", "code", "row") or bool(_LITERALS.fullmatch(block.text))
    return block.depth > above.depth or (
        block.kind in ("code", "row") and block.depth == above.depth
    )


def _holds_in_a_title(directive: Directive) -> bool:
    timed = bool(literals_in(directive.span)) and mentions(directive.span, "before")
    return directive.layer != Layer.FACT and (timed or not directive.plain)


def _demote_summary(title: Sequence[Statement], body: Sequence[Statement]) -> None:
    """A heading abridges a ban that its section spells out, with the places and exceptions."""
    for ban in (each for statement in title for each in statement.directives if each.bans):
        named = [token.text for token in literals_in(ban.span)]
        spans = (each.span for s in body for each in s.directives if each.bans and each.cue.firm)
        spelled = [token.text for span in spans for token in literals_in(span)]
        ban.doubtful |= bool(named) and all(any(n in text for text in spelled) for n in named)


def _within(statements: Sequence[Statement], parent: _Frame) -> None:
    """The code rules in the list below "`domain/`" hold in that folder."""
    label = parent.statements[0].clauses[0].tokens if parent.statements else ()
    folders = [token for token in literals_in(flattened(label)) if token.text.endswith("/")]
    if len(folders) != 1 or len(label) > _LONGEST_FOLDER_LABEL or any(t.cue for t in label):
        return
    for ban in (each for statement in statements for each in statement.directives if each.bans):
        on_code = ban.layer == Layer.BARE_NO or mentions(ban.span[:1], "verb:import", "verb:use")
        if on_code and not (ban.subject or ban.setting):
            ban.setting = (*spoken("in"), *folders)


def _is_short(statements: Sequence[Statement]) -> bool:
    """A heading such as "Forbidden commands" governs its list even past a line of prose."""
    tokens = _tokens(statements)
    unfinished = len(tokens) > 1 and bool(tokens[-2].cue) and tokens[-1].has("protects")
    return unfinished or not any(token.form == "base" and token.word != "do" for token in tokens)


def _tokens(statements: Sequence[Statement]) -> Tokens:
    return tuple(token for each in statements[-2:] for token in each.sentence.tokens)


def _follows(statements: Sequence[Statement]) -> bool:
    """It gives the remedy or the exception of the item above."""
    tokens = statements[0].sentence.tokens if statements else ()
    return mentions(tokens[:2], "permitted") or any(token.word == "instead" for token in tokens)


def _without_openers(statements: list[Statement], lead: Lead | None) -> list[Statement]:
    """ "Never:" is not a rule; each item of its list is."""
    opens = lead is not None and lead.cue is not None and not lead.literals_only
    if (
        opens
        and lead is not None
        and not lead.gerunds_only
        and not mentions(lead.setting, "before", "after")
    ):
        return statements[:-1]
    return statements


def _from_comments(statements: Sequence[Statement]) -> Iterator[Statement]:
    """A comment in an example is a rule only if it bans a literal in so many words."""
    for statement in statements:
        statement.directives = [
            each
            for each in statement.directives
            if each.bans and each.layer != Layer.SECTION and not each.plain
            if literals_in(each.span) or each.layer in (Layer.IMPERATIVE, Layer.LABELLED)
        ]
        for directive in statement.directives:
            directive.doubtful |= directive.layer in (Layer.BARE_NO, Layer.CONTRAST)
            directive.layer = Layer.CODE_COMMENT
        yield statement
