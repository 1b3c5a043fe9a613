"""Makes up an act for words that the vocabulary cannot list, such as "the `db:wipe` script"."""

from __future__ import annotations

import re
from collections.abc import Iterator
from fnmatch import fnmatchcase
from functools import cache

from arai_mcp.compiler.grammar.predicates import Predicate
from arai_mcp.compiler.targets import indexes
from arai_mcp.compiler.targets.circumstances import program_named
from arai_mcp.compiler.targets.literals import is_command
from arai_mcp.compiler.text.tokens import Token, Tokens, flattened, literals_in, mentions
from arai_mcp.model.action import FILTERS
from arai_mcp.vocabulary.concepts import Act, act_data, command_words, names
from arai_mcp.vocabulary.tools import tools

_SQL = re.compile(
    r"(?:DROP|TRUNCATE|ALTER|DELETE|FLUSHALL|FLUSHDB|GRANT)\b[A-Z ]*|(?i:drop (?:table|database))"
)
_VARIABLE = re.compile(r"[A-Z][A-Z\d]*(?:_[A-Z\d]+)+|[A-Z][A-Z\d_]+=\S+")
_FILTER = re.compile(r"(?:2>&1 )?\| ?(head|tail|grep|less|tee)\b.*")
_FOLDER = re.compile(r"(?=\./|.*/$)(?:\./)?([\w-]+(?:/[\w-]+)*)/?")
_HOST = re.compile(r"(?:https?://)?((?:[a-z\d-]+\.)+(?:com|org|net|io|dev|app|ai|cloud))/?")
_NAME = re.compile(r"[a-z][a-z\d-]{1,30}")
_WHOLE = ("full", "whole", "entire", "complete")
_TESTS = ("test", "tests", "suite", "suites", "specs")
_DESELECTS = ("-m=not*", "-k=not*", "--ignore", "--deselect", "--exclude", "--skip")


def derived_acts(predicate: Predicate, item: Tokens) -> Iterator[tuple[Act, Tokens]]:
    """Each with the tokens that mean nothing else."""
    words = tuple(token for token in item if not token.has("determiner"))
    if not words:
        return
    for verb in predicate.verbs:
        # "Do not chmod the tests": the verb is the program, and which files it means is not seen.
        if verb.has("verb:unknown") and program_named(verb) and verb.word != "git":
            yield Act(commands=(verb.word,), guess=True), ()
    if (
        predicate.does("run")
        and not predicate.does("use")
        and (job := _named_job(predicate, words))
    ):
        yield job, words
    name = words[0].word or words[0].text
    if (
        len(words) == 1
        and not words[0].literal
        and (not predicate.verbs or predicate.does("run", "use"))
    ):
        yield from _named_program(predicate, words[0])
    if predicate.does("install") and tools().known(name) and len(words) == 1:
        installs = tuple(f"{each} install" for each in sorted(command_words("system_installers")))
        yield Act(commands=installs, pattern=rf"\s{name}\b"), ()


def quoted_acts(predicate: Predicate) -> Iterator[tuple[Act, Tokens]]:
    """Shell syntax, SQL and variables, which may be banned in files too."""
    if not (predicate.takes_literal or predicate.does("unknown", "other")):
        return
    beside = [each.tokens for each in predicate.qualified("example", "means", "place")]
    for token in literals_in(flattened(sum((predicate.object, *predicate.asides, *beside), ()))):
        text = token.text
        if act := next((a for glob, a in _spellings() if fnmatchcase(text, glob)), None):
            yield act, (token,) * (_names_commands(predicate) or token not in predicate.object)
        elif token not in predicate.object or not predicate.takes_literal:
            continue
        elif filtered := _FILTER.fullmatch(text):
            yield Act(commands=(filtered[1],), traits=("filter",)), (token,)
        elif _SQL.fullmatch(text) and not predicate.does("add"):
            yield Act(sql=r"(?i)\b" + r"\s+".join(text.split()) + r"\b"), ()
        elif (host := _HOST.fullmatch(text)) and predicate.does("run", "use"):
            pattern = r"(?:\s|//)" + host[1].replace(".", r"\.") + r"\b"
            yield Act(commands=("curl", "wget", "http"), pattern=pattern), ()
        elif _VARIABLE.fullmatch(text) and _sets(predicate, token):
            yield Act(commands=(text if "=" in text else f"{text}=*",)), ()


def filtering_acts(predicate: Predicate) -> Iterator[tuple[Act, Tokens]]:
    """ "Never pipe the output of the tests through `tail`"."""
    if not predicate.does("filter"):
        return
    said = (*predicate.object, *(t for each in predicate.qualifiers for t in each.tokens))
    filters = [token for token in said if (token.word or token.text) in FILTERS]
    words = [token for token in said if not token.literal]
    tasks = tuple(hit.values[0] for hit in indexes.tasks().find(words) if hit.values[0] != "any")
    quoted = [t.text for t in literals_in(said) if t not in filters and is_command(t.text)]
    for token in filters if tasks or quoted else ():
        trait = f"into-{token.word or token.text}"
        yield Act(commands=tuple(quoted), tasks=tasks, traits=(trait,)), said


def scripts_under(predicate: Predicate) -> Iterator[tuple[Act, Tokens]]:
    """ "Do not run the scripts in `ops/`"."""
    last = predicate.object[-1:]
    if predicate.does("run") and any(token.word in ("scripts", "anything") for token in last):
        for place in predicate.qualified("place")[:1]:
            for token in literals_in(place.tokens):
                if folder := _FOLDER.fullmatch(token.text):
                    pattern = rf"^(?:\S+=\S* )*(?:\S*/)?{folder[1]}/"
                    yield Act(commands=("*",), pattern=pattern), place.tokens


@cache
def _spellings() -> list[tuple[str, Act]]:
    return [(glob, act) for act in act_data().acts.values() for glob in act.code]


def _names_commands(predicate: Predicate) -> bool:
    said = (*predicate.object, *(t for each in predicate.qualifiers for t in each.tokens))
    return any(token.word in ("command", "commands") for token in said)


def _is_parallel(predicate: Predicate) -> bool:
    return any(t.word == "parallel" for each in predicate.qualified("place") for t in each.tokens)


def _sets(predicate: Predicate, token: Token) -> bool:
    setting = any(verb.lemma in ("set", "export", "pass") for verb in predicate.verbs)
    return setting or ("=" in token.text and not predicate.does("add"))


def _named_program(predicate: Predicate, token: Token) -> Iterator[tuple[Act, Tokens]]:
    """A product such as Maven, in any of its launchers, or a program of the document's own."""
    name = act_data().programs.get(token.word, token.word)
    spec, only_runs = tools().program(name), predicate.does("run") and not predicate.does("use")
    if spec and (name != token.word or (only_runs and token.text.istitle())) and name != "make":
        if name not in names().everyday_programs:
            yield Act(commands=(name, *spec.entry.launchers.split())), (token,)
    elif not predicate.verbs and name in command_words("unmistakable"):
        yield Act(commands=(name,)), (token,)
    elif spec is None and only_runs and not token.roles and _NAME.fullmatch(name):
        yield Act(commands=(name,), shown=True), ()


def _named_job(predicate: Predicate, words: Tokens) -> Act | None:
    """ "Integration tests", "go commands" and "the cleanup script"."""
    *kinds, head = words
    if head.word in _TESTS:
        return _kind_of_tests([token for token in kinds if token.word not in _TESTS])
    if len(kinds) == 2 and kinds[0].word == "multiple" and _is_parallel(predicate):
        return Act(commands=(name,)) if (name := program_named(kinds[1])) else None
    if len(kinds) == 1 and head.word == "commands" and tools().subcommands(kinds[0].word):
        everyday = kinds[0].word in names().everyday_programs
        return Act(commands=(kinds[0].word,)) if everyday else None
    name = _own_name(kinds)
    if name and head.word in command_words("runs") and name not in names().everyday_programs:
        return Act(scripts=f"{name} {name}[:_-]*")
    return None


def _kind_of_tests(kinds: list[Token]) -> Act | None:
    if len(kinds) > 1 and kinds[0].word in _WHOLE and (name := _own_name(kinds[-1:])):
        # The command ends with the suite's name, so it picks no test within it.
        return Act(tasks=("test",), pattern=rf"(?i){name}[\w:-]*/?$")
    if (name := _own_name(kinds)) and not mentions(kinds, "existing"):
        return Act(tasks=("test",), pattern=rf"(?i){name}", unless=_DESELECTS)
    return None


def _own_name(kinds: list[Token]) -> str:
    """The one word that tells a job from others, as "release" does in "Maven release goals"."""
    if len(kinds) == 2 and program_named(kinds[0]):
        kinds = kinds[1:]
    if len(kinds) != 1 or mentions(kinds, "restrictive", "generic") or program_named(kinds[0]):
        return ""
    name, vague = kinds[0].word or kinds[0].text, command_words("idle") | command_words("selecting")
    return name if _NAME.fullmatch(name) and name not in vague else ""
