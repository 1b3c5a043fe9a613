"""Decides what a banned literal is, and hands it to the reader of that kind."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import replace

from arai_mcp.compiler.targets import indexes
from arai_mcp.compiler.targets.commands import command_findings, names_command, task_findings
from arai_mcp.compiler.targets.content import literal_findings
from arai_mcp.compiler.targets.declarations import sample_name_findings
from arai_mcp.compiler.targets.findings import Finding, Target
from arai_mcp.compiler.targets.literals import is_flag, is_path, is_script, is_surely_package
from arai_mcp.compiler.targets.placing import placed
from arai_mcp.compiler.targets.scope import Area
from arai_mcp.compiler.targets.spelled import spelled_findings
from arai_mcp.compiler.text.tokens import Token, Tokens, flattened, literals_in, mentions
from arai_mcp.model.conditions import Branch, Command, Content, all_of
from arai_mcp.vocabulary.concepts import FileKind, names
from arai_mcp.vocabulary.languages import language_data, language_of

_TRUNKS = ("main", "master", "develop")
_LOWER_CASE_WORDS = re.compile(r"[a-z][a-z\d-]+(?: [a-z][a-z\d:-]*){1,3}")


def read_literal(target: Target, token: Token, item: Tokens, *, sure: bool) -> Iterator[Finding]:
    text, predicate, scope = token.text, target.predicate, target.scope
    if tasks := list(task_findings(target, token)):
        yield from tasks
        return
    if text.endswith("/") and mentions(target.directive.span, "branch") and predicate.takes_literal:
        yield Finding(Branch(role="created", names=(f"{text}*",)), sure, "execute", "git")
        return
    if text in _TRUNKS and predicate.does("use") and not (predicate.qualifiers or item[1:]):
        commits = Command(programs=("git",), subcommand=("commit",))
        yield Finding(all_of(commits, Branch(names=(text,))), sure, "execute", "git")
        return
    if written := list(spelled_findings(target, token, sure=sure)):
        yield from written
        return
    as_command, as_code = _senses(target, token)
    if target.directive.sample and not as_command and _is_made_up(text):
        yield from sample_name_findings(target, text.removesuffix("()"))
        return
    if as_command and _is_written_down(target):
        yield from placed(target, Content(code=(text,)), text, sure=sure)
        return
    if as_command and not is_flag(text) and (scripts := _scripts_in_question(target)):
        inside = replace(target, scope=replace(scope, areas=[Area(kinds=scripts)]))
        yield from placed(inside, Content(code=(text,)), text, sure=sure)
    if as_command and _runs(target, token):
        for finding in command_findings(target, token, item):
            yield replace(finding, sure=finding.sure and sure)
    dotfile = predicate.does("stage") and re.fullmatch(r"\.[\w.]+", text) is not None
    member = re.fullmatch(r"\w+\.\w+", text) is not None and language_of(text) is None
    is_file = (is_path(text, expected=dotfile) and not member) or is_script(text)
    is_file |= token.text.isalpha() and any(each.word == "file" for each in item)
    runs = as_command and _runs(target, token)
    worded = bool(scope.messages) and not runs
    packaged = predicate.does("import", "install") and not (runs and " " in text)
    if worded or packaged or (as_code and not is_file):
        yield from literal_findings(target, token, item, sure=sure)


def _is_written_down(target: Target) -> bool:
    """A command that is banned "in CI scripts" is text in a file."""
    areas = target.scope.areas
    scripted = any(kind.scripts for area in areas for kind in area.kinds)
    scripted &= not any(each.has("not") for each in target.directive.setting)
    return scripted or (target.predicate.does("add") and any(area.narrows for area in areas))


def _scripts_in_question(target: Target) -> list[FileKind]:
    """Under a heading such as "Dockerfiles", a command is banned in those files too."""
    words = [token for title in target.context.titles[:1] for token in title if not token.literal]
    kinds = [kind for hit in indexes.file_kinds().find(words) for kind in hit.values]
    return [] if target.scope.areas else [kind for kind in kinds if kind.scripts]


def _runs(target: Target, token: Token) -> bool:
    """ "Install `jest`" and "write `npm` in a message" name a program without running it."""
    predicate = target.predicate
    if is_flag(token.text) or token in target.scope.instruments:
        return True
    stages = predicate.does("stage") and token.text.startswith("git ")
    runs = stages or not predicate.verbs or predicate.does("run", "use")
    return runs and not target.scope.messages


def _senses(target: Target, token: Token) -> tuple[bool, bool]:
    """Whether it is a command, and whether it is code."""
    text, predicate = token.text, target.predicate
    only_runs = predicate.does("run") and not predicate.does("use")
    keyword = text.partition(" ")[0] in language_data().words.keywords
    if _LOWER_CASE_WORDS.fullmatch(text) and keyword and not only_runs:
        return False, True
    if not names_command(target, token):
        could_run = token.kind == "code" and _LOWER_CASE_WORDS.fullmatch(text) is not None
        return could_run and not target.scope.areas, not (only_runs and " " in text)
    two_faced = text in names().code_programs or text in indexes.constructs_by_code()
    if not two_faced and (text not in names().everyday_programs or text in names().plain_programs):
        return True, not only_runs and (token.has("package") or is_surely_package(text))
    return (False, True) if target.scope.areas else _by_company(target, text, shell=only_runs)


def _by_company(target: Target, text: str, *, shell: bool) -> tuple[bool, bool]:
    """`find` is a program beside `grep`, and a method beside `filter`."""
    near = literals_in(flattened((*target.directive.span, *target.directive.remedy)))
    others = [each for each in near if each.text not in names().code_programs]
    shell = shell or any(names_command(target, each) for each in others)
    if shell or others:
        return shell, not shell
    return (
        True,
        text in names().code_programs - names().shell_programs
        or text in indexes.constructs_by_code(),
    )


def _is_made_up(text: str) -> bool:
    """A lone name after a cross mostly shows a style of naming, and is not itself banned."""
    known = text in indexes.constructs_by_code() or is_surely_package(text)
    builtin = text.removesuffix("()") in language_data().words.builtins
    return re.fullmatch(r"[\w-]+(?:\(\))?", text) is not None and not (known or builtin)
