"""Finds what a heading or a lead-in line says of the list below it."""

from __future__ import annotations

from collections.abc import Sequence

from arai_mcp.compiler.grammar.clauses import is_statement, opening
from arai_mcp.compiler.grammar.directive import Directive, Layer, Lead, cue_named
from arai_mcp.compiler.grammar.linking import Statement
from arai_mcp.compiler.grammar.predicates import Predicate, items_of, read_predicates
from arai_mcp.compiler.text.lexicon import spoken
from arai_mcp.compiler.text.tokens import Token, Tokens, flattened, literals_in, mentions
from arai_mcp.vocabulary.tools import tools

_LONGEST_TITLE = 7
_TRANSITIVE = (
    "use",
    "run",
    "add",
    "create",
    "edit",
    "delete",
    "read",
    "stage",
    "import",
    "install",
)
# It stands for a lead-in that ends an outer ban, such as "Use these instead:".
RELEASE = Lead(text="")


def lead_of(statements: Sequence[Statement], *, listed: bool = False) -> Lead | None:
    """`listed` says that a list or a code block comes next."""
    if not statements:
        return None
    last = statements[-1]
    if not (listed or last.sentence.text.endswith((":", "：")) or len(last.sentence.tokens) < 3):
        return RELEASE if any(each.bans for each in last.directives) else None
    tokens = tuple(flattened(last.sentence.tokens))
    text = last.sentence.text.rstrip(":： ")
    unfinished = listed and not last.sentence.text.endswith((".", "!", "。"))
    announces = unfinished or last.sentence.text.endswith((":", "："))
    titled = len(statements) == 1 and len(tokens) <= _LONGEST_TITLE and not literals_in(tokens)
    label = last.clauses[0].tokens
    if titled and (title := _title_lead(tokens, text)):
        return title
    labelled = listed and len(label) < 3 and mentions(label, "wrong") and not literals_in(tokens)
    if labelled and (title := _title_lead(label, text)):
        return title
    directives = [d for d in last.directives if d.layer != Layer.FACT and not d.known_only]
    if listed and not literals_in(tokens) and all(d.plain or not d.bans for d in directives):
        # "Do not edit the files below. They are generated."
        earlier = [each for statement in statements[-3:-1] for each in statement.directives]
        directives = [each for each in earlier if each.bans and _points_below(each)] or directives
    if ban := _announcing_ban(directives):
        return _ban_lead(ban, text, announces or (listed and _points_forward(ban)))
    if timed := [lead for each in statements[-2:] if (lead := _timed_lead(each))]:
        return timed[0]
    return (
        _other_lead(last, directives, text) if announces or (titled and len(tokens) < 3) else None
    )


def continued_lead(earlier: Sequence[Statement], tokens: Tokens) -> Lead | None:
    """ "This includes …" and "The same goes for …" add to the ban before them."""
    if not tokens or not (tokens[0].has("continuation") or tokens[0].word == "examples"):
        return None
    for statement in reversed(earlier):
        for ban in reversed(statement.directives):
            if ban.bans and not (ban.plain or ban.doubtful or ban.opaque):
                return _instances_of(ban, statement.sentence.text.rstrip(". "), tokens)
    return None


def _instances_of(ban: Directive, text: str, tokens: Tokens) -> Lead | None:
    predicate = _last_predicate(ban)
    # After any ban but one on files, a path says where it holds.
    paths = any(" " not in each.text and "/" in each.text for each in literals_in(tokens))
    if paths and not mentions(predicate.verbs, "protects"):
        return None
    if not (tokens[0].has("continuation") or predicate.does("run")):
        return None
    if not (predicate.takes_literal or predicate.does(*_TRANSITIVE)):
        return None
    return Lead(
        text=text,
        cue=ban.cue,
        verbs=_verbs(ban),
        subject=ban.subject,
        setting=_setting(ban),
        literals_only=True,
        takes_commands=predicate.does("run"),
    )


def _title_lead(tokens: Tokens, text: str) -> Lead | None:
    """A few words with no sentence in them: "Ask first", "Anti-patterns", "❌ Wrong"."""
    bans = [cue_named(t.cue) for t in tokens if t.cue and cue_named(t.cue).stance == "ban"]
    words = [token for token in tokens if token.kind == "word"]
    mixed = mentions(tokens, "and", "right") or any(
        token.word in ("do", "vs") for token in words[:1]
    )
    if mixed and (bans or mentions(tokens, "wrong", "pitfall")) and not tokens[0].cue:
        return RELEASE
    if _asks_first(tokens):
        return Lead(text=text, cue=cue_named("ask"))
    if verbs := _refused_verb(words):
        commands = verbs[0].has("verb:run")
        cue = cue_named("do-not")
        return Lead(text=text, cue=cue, verbs=verbs, literals_only=True, takes_commands=commands)
    if [token.word for token in words] == ["blocked", "commands"]:
        return Lead(text=text, cue=cue_named("forbidden"))
    if words and words[-1].cue == "forbidden" and len(words) < 4 and words[-1].word.endswith("s"):
        return Lead(text=text, cue=cue_named("forbidden"))  # "Absolute prohibitions"
    if bans:
        return None
    if mentions(tokens, "mistake"):
        return Lead(text=text, cue=cue_named("avoid"), gerunds_only=True)
    if mentions(tokens, "protected") and mentions(tokens, "file"):
        return Lead(text=text, cue=cue_named("never"), verbs=spoken("edit"), literals_only=True)
    if mentions(tokens, "pitfall"):
        return Lead(text=text, cue=cue_named("avoid"), verbs=spoken("use"))
    if mentions(tokens, "wrong") and all(token.has("wrong", "generic", "right") for token in words):
        return Lead(text=text, cue=cue_named("do-not"), example=True)
    return None


def _refused_verb(words: Sequence[Token]) -> Tokens:
    """The verb of "Files not to edit", "Commands to never run" and "Instead of running"."""
    if len(words) < 2 or not words[-1].has("protects", "verb:run", "verb:use"):
        return ()
    said = " ".join(token.word for token in words[:-1])
    refuses = said.endswith(("not to", "to not", "to never", "never to", "not be", "never be"))
    listing = words[0].has("generic") or said.endswith("not to")
    contrasts = len(words) == 2 and words[0].has("contrast")
    return spoken(words[-1].lemma) if (refuses and listing) or contrasts else ()


def _asks_first(tokens: Tokens) -> bool:
    if any(token.cue in ("needs-approval", "ask") for token in tokens):
        return True
    words = [token.word for token in tokens if token.kind == "word"]
    if mentions(tokens[:2], "verb:consent") and words[-1] in ("need to", "want to"):
        return True
    consent = [index for index, token in enumerate(tokens) if token.has("consent")]
    after = tokens[consent[-1] + 1 :] if consent else ()
    unbanned = not any(token.cue and cue_named(token.cue).stance == "ban" for token in tokens)
    words = [token.word for token in after if token.kind == "word" and not token.has("determiner")]
    return unbanned and bool({*words[-1:]} & {"first", "before", "required", "needed"})


def _ban_lead(ban: Directive, text: str, announces: bool) -> Lead | None:
    predicate = _last_predicate(ban)
    whole = literals_in(ban.span) or ban.examples or ban.opaque or ban.doubtful
    if not announces or whole or ban.layer in (Layer.SECTION, Layer.CONTRAST):
        return RELEASE
    intransitive = predicate.verbs and not predicate.does(*_TRANSITIVE)
    if (intransitive and predicate.verbs[0].lemma != "do") or _stands_alone(ban, predicate):
        return RELEASE
    verbs = _verbs(ban)
    if not verbs and mentions(predicate.object, "file"):
        verbs = spoken("edit")
    titled = ban.layer == Layer.LABELLED and ban.cue.trails
    return Lead(
        text=text,
        cue=ban.cue,
        verbs=verbs,
        subject=ban.subject
        if literals_in(ban.subject) or mentions(ban.subject, "layer", "noun")
        else (),
        setting=_setting(ban),
        remedy=ban.remedy,
        remedy_words=ban.remedy_words,
        takes_commands=any(token.word == "commands" for token in predicate.object),
        literals_only=not (
            titled or _is_unspecific(predicate) or mentions(ban.span[-1:], "example")
        ),
    )


def _timed_lead(statement: Statement) -> Lead | None:
    """ "Before committing, run:" and "Checks (required before a push)"."""
    tokens = tuple(flattened(statement.sentence.tokens))
    start = next((i for i, token in enumerate(tokens) if token.has("before", "after")), None)
    quoted = any(not token.bare for token in literals_in(tokens))
    if start is None or quoted or any(each.bans for each in statement.directives):
        return None
    if is_statement(tokens[:start]) and all(each.plain for each in statement.directives):
        return None
    settings = [clause.setting for clause in statement.clauses if tokens[start] in clause.setting]
    cued = [each.cue for each in statement.directives if not each.plain]
    return Lead(
        text=statement.sentence.text.rstrip(":： "),
        cue=cued[0] if cued else cue_named("imperative"),
        setting=settings[0] if settings else tokens[start:],
    )


def _setting(ban: Directive) -> Tokens:
    limits = (i for i, token in enumerate(ban.span) if token.has("exception", "without", "place"))
    return ban.setting + ban.span[next(limits, len(ban.span)) :]


def _last_predicate(directive: Directive) -> Predicate:
    return (read_predicates(directive.span) or [Predicate()])[-1]


def _verbs(directive: Directive) -> Tokens:
    span = directive.span[opening(directive.span) :]
    verbs = [
        verb
        for verb in _last_predicate(directive).verbs
        if verb.lemma != "do" and not verb.has("example")
    ]
    return (
        span[span.index(verbs[0]) : span.index(verbs[-1]) + 1] if verbs and verbs[0] in span else ()
    )


def _is_unspecific(predicate: Predicate) -> bool:
    words = [token for token in predicate.object if token.kind != "mark"]
    return all(token.has("determiner", "generic", "forward", "pronoun", "style") for token in words)


def _announcing_ban(directives: Sequence[Directive]) -> Directive | None:
    """The last directive, or an earlier one that points forward past its own remedy."""
    pointing = [each for each in directives if each.bans and mentions(each.span, "forward")]
    return next((each for each in (*pointing, *directives[-1:]) if each.bans), None)


def _other_lead(statement: Statement, directives: Sequence[Directive], text: str) -> Lead | None:
    predicate = _last_predicate(directives[-1]) if directives else None
    if (
        predicate
        and not (directives[-1].plain or predicate.qualifiers)
        and _is_unspecific(predicate)
    ):
        return Lead(text=text, cue=directives[-1].cue, verbs=_verbs(directives[-1]))
    if directives or mentions(flattened(statement.sentence.tokens), "right"):
        return RELEASE
    setting = statement.clauses[-1].setting
    return Lead(text=text, setting=setting) if setting else None


def _stands_alone(ban: Directive, predicate: Predicate) -> bool:
    """ "Never commit to main" and "No network access" leave nothing for a list to complete."""
    if any(
        not each.tokens and each.role not in ("hedge", "example") for each in predicate.qualifiers
    ):
        return True
    if len(ban.span) == 1 and not (predicate.verbs or ban.span[0].roles):
        return True
    if predicate.object and all(map(_is_plain_program, items_of(predicate.object))):
        return True  # "curl / wget — blocked"
    placed = bool(predicate.qualified("place")) and not predicate.object
    return placed or (ban.layer == Layer.BARE_NO and not mentions(ban.span, "generic", "forward"))


def _is_plain_program(item: Tokens) -> bool:
    name = item[0].word
    return (
        len(item) == 1 and tools().known(name) and not (item[0].roles or tools().subcommands(name))
    )


def _points_below(ban: Directive) -> bool:
    return any(token.has("forward") and not token.has("pronoun") for token in ban.span)


def _points_forward(ban: Directive) -> bool:
    """ "Do not edit these." and "Do not edit by hand." both wait for their list."""
    predicate = _last_predicate(ban)
    return mentions(ban.span, "forward") or (predicate.does("edit") and not predicate.object)
