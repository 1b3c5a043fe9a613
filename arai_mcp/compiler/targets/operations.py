"""What a ban's verbs would do to a file."""

from __future__ import annotations

from collections.abc import Sequence

from arai_mcp.compiler.targets.areas import Operations
from arai_mcp.compiler.targets.findings import Finding, Target
from arai_mcp.compiler.text.tokens import flattened, mentions
from arai_mcp.model.conditions import WRITES, Condition
from arai_mcp.model.rule import RuleAction
from arai_mcp.vocabulary.concepts.scoping import scope_words

# A verb of several classes means the first of these.
_BY_CLASS: dict[str, Operations] = {
    "stage": ("stage",),
    "edit": WRITES,
    "delete": ("delete",),
    "read": ("read",),
    "create": ("create",),
}
# Verbs that mean something else, or nothing, unless their object is a file.
_BY_VERB: dict[str, Operations] = {
    "copy": ("read",),
    "upload": ("read", "stage"),
    "force add": ("stage",),
    "recreate": ("create",),
    "reintroduce": ("create",),
    "append": ("create", "edit"),
    "format": ("edit",),
    "truncate": ("edit",),
    "weaken": ("edit",),
}
_ORDER: Operations = (*WRITES, "read", "stage")


def operations_of(target: Target) -> Operations:
    predicate, directive = target.predicate, target.directive
    if all(verb.has("verb:name") for verb in predicate.verbs):
        guarded = directive.cue.stance == "ask" or directive.cue.trails
        guarded = guarded and not any(token.word.endswith("banned") for token in directive.clause)
        return WRITES if guarded else ("create",)
    found = {
        operation
        for verb in predicate.verbs
        for operation in next(
            (each for name, each in _BY_CLASS.items() if verb.has(f"verb:{name}")), ()
        )
    }
    if found or mentions(predicate.object, "file"):
        found.update(each for verb in predicate.verbs for each in _BY_VERB.get(verb.lemma, ()))
    if predicate.does("edit") and mentions(predicate.object[:2], "existing"):
        found.discard("create")
    if not found and predicate.does("use"):
        return ("create",)
    return tuple(each for each in _ORDER if each in found)


def by_hand(target: Target, operations: Operations, globs: Sequence[str] = ()) -> Operations:
    """Removing a file so that its tool writes it afresh is not editing it by hand."""
    spared = target.predicate.manual and not target.predicate.does("delete")
    spared = spared and not any(glob.endswith(("/", "*")) for glob in globs)
    return ("create", "edit") if spared and operations == WRITES else operations


def is_machine_made(target: Target) -> bool:
    """The rule, its remedy or the clause before says that a tool writes the files."""
    directive = target.directive
    nearby = (*directive.clause, *directive.remedy, *(t for c in directive.earlier[:1] for t in c))
    signs = scope_words().machine_made
    return any(token.word in signs for token in flattened(nearby))


def path_finding(
    condition: Condition, operations: Operations, subject: str, *, sure: bool = True
) -> Finding:
    action: RuleAction = "modify" if "edit" in operations else "general"
    return Finding(condition, sure, "create" if operations == ("create",) else action, subject)
