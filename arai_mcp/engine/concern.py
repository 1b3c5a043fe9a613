"""Whether a call is the kind of work that a rule is about, whether or not it breaks the rule."""

from __future__ import annotations

from arai_mcp.engine.commands import commands_in, forms_of, match_command
from arai_mcp.engine.paths import any_glob_covers, governs, is_document
from arai_mcp.engine.prerequisites import satisfies
from arai_mcp.model.action import Action, FileEffect, Run, Step
from arai_mcp.model.conditions import (
    Branch,
    Command,
    Content,
    Dependency,
    Leaf,
    Message,
    Path,
    Prerequisite,
    leaves,
)
from arai_mcp.model.rule import Rule
from arai_mcp.model.workspace import Workspace
from arai_mcp.vocabulary.tools import tools


def concerns(rule: Rule, action: Action, workspace: Workspace) -> bool:
    parts = [leaf for it in (rule.condition, rule.guess) if it for leaf in leaves(it)]
    remedies = commands_in(rule.remedy or "")
    return any(
        any(_about(leaf, rule, step, workspace) for leaf in parts)
        or (step.run is not None and any(_follows(step.run, remedy) for remedy in remedies))
        for step in action.steps
    )


def _follows(run: Run, remedy: Run) -> bool:
    same = tools().canonical(run.program) == tools().canonical(remedy.program)
    leading = remedy.words[:1]
    return same and any(words[: len(leading)] == leading for words in (run.words, *run.also))


def _about(leaf: Leaf, rule: Rule, step: Step, workspace: Workspace) -> bool:
    match leaf:
        case Command():
            return step.run is not None and _same_work(leaf, step.run)
        case Path() | Content():
            return any(_same_file(leaf, rule, effect, workspace) for effect in step.files)
        case Message():
            return any(message.kind in leaf.kinds for message in step.messages)
        case Dependency():
            return bool(step.dependencies)
        case Branch():
            wanted = "created" if leaf.role == "current" else leaf.role
            return any(role == wanted for role, _ in step.branches)
        case Prerequisite():
            return step.run is not None and satisfies(leaf, step.run)
    return False


def _same_work(leaf: Command, run: Run) -> bool:
    if (leaf.tasks or leaf.scripts) and match_command(leaf, run):
        return True
    name = tools().canonical(run.program.lower())
    for form in forms_of(leaf):
        leading = form.subcommand[:1]
        same_subcommand = any(it[: len(leading)] == leading for it in (run.words, *run.also))
        if name in tools().rivals(form.name) or (
            name == tools().canonical(form.name) and same_subcommand
        ):
            return True
    return False


def _same_file(leaf: Path | Content, rule: Rule, effect: FileEffect, workspace: Workspace) -> bool:
    if isinstance(leaf, Path) and leaf.globs:
        return any_glob_covers(leaf.globs, rule.source, effect, workspace)
    if not governs(rule.source, effect, workspace):
        return False
    if isinstance(leaf, Path):
        return effect.operation in leaf.operations and not (leaf.generated or leaf.uses)
    return effect.after is not None and _in_languages(leaf, effect.path)


def _in_languages(leaf: Content, path: str) -> bool:
    from arai_mcp.engine.content.finders import speaks_of
    from arai_mcp.vocabulary.languages import language_of

    language = language_of(path)
    if not leaf.languages:
        return bool(leaf.words or leaf.pattern) or not is_document(path)
    return language is not None and speaks_of(leaf.languages, language)
