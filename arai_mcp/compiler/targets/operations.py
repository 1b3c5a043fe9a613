"""What a ban's verbs would do to a file."""

from __future__ import annotations

from arai_mcp.compiler.targets.areas import Operations
from arai_mcp.compiler.targets.findings import Finding, Target
from arai_mcp.compiler.text.tokens import mentions
from arai_mcp.model.conditions import WRITES, Condition
from arai_mcp.model.rule import RuleAction

# A verb of several classes means the first of these.
_BY_CLASS: dict[str, Operations] = {
    "stage": ("stage",),
    "edit": WRITES,
    "delete": ("delete",),
    "read": ("read",),
    "create": ("create",),
}
_ORDER: Operations = (*WRITES, "read", "stage")


def operations_of(target: Target) -> Operations:
    predicate, directive = target.predicate, target.directive
    if not predicate.verbs:
        guarded = directive.cue.stance == "ask" or directive.cue.trails
        return WRITES if guarded else ("create",)
    found = {
        operation
        for verb in predicate.verbs
        for operation in next(
            (each for name, each in _BY_CLASS.items() if verb.has(f"verb:{name}")), ()
        )
    }
    if predicate.does("edit") and mentions(predicate.object, "existing"):
        found.discard("create")
    if not found and predicate.does("use"):
        return ("create",)
    return tuple(each for each in _ORDER if each in found)


def by_hand(target: Target, operations: Operations) -> Operations:
    """Removing a file so that its tool writes it afresh is not editing it by hand."""
    spared = target.predicate.manual and not target.predicate.does("delete")
    return ("create", "edit") if spared and operations == WRITES else operations


def path_finding(
    condition: Condition, operations: Operations, subject: str, *, sure: bool = True
) -> Finding:
    action: RuleAction = "modify" if "edit" in operations else "general"
    return Finding(condition, sure, "create" if operations == ("create",) else action, subject)
