"""Reads what a branch is called, where it starts and where its pull request goes."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from itertools import pairwise

from arai_mcp.compiler.grammar.predicates import Predicate
from arai_mcp.compiler.targets import indexes
from arai_mcp.compiler.targets.command_text import listed_command
from arai_mcp.compiler.targets.context import branch_prefixes
from arai_mcp.compiler.targets.findings import Finding, Target
from arai_mcp.compiler.targets.places import TRUNK
from arai_mcp.compiler.text.tokens import Token, Tokens, flattened, literals_in, mentions
from arai_mcp.model.conditions import Branch, Command, Condition, Not, all_of, any_of
from arai_mcp.vocabulary.concepts import Act, names

_CREATING = ("git checkout{start} -b{name}", "git switch{start} --create{name}")
_FROM = ("from", "off", "off of")
_INTO = ("to", "into", "against")
_SLOT = re.compile(r"<[^<>]+>|\{[^{}]+\}|\[[^\[\]]+\]|\d+|X{2,}|N{2,}")
_WORDY_END = re.compile(r"(?:short-|brief-)?(?:description|desc|slug|summary|name|title)$")


def _said(target: Target) -> Tokens:
    directive = target.directive
    return tuple(flattened((*directive.subject, *directive.span, *directive.examples)))


def _branch(token: Token) -> str:
    """The branch that a token names, where one is expected."""
    name = (token.word or token.text).removeprefix("origin/").removeprefix("upstream/")
    quoted = token.kind == "code" and not token.bare and re.fullmatch(r"[a-z][\w-]*", name)
    return name if name in names().branches or quoted else ""


def _after(tokens: Sequence[Token], openers: Sequence[str]) -> list[str]:
    """The branches that closely follow one of these words."""
    places = [at for at, token in enumerate(tokens) if {token.word, token.lemma} & {*openers}]
    near = (next(filter(None, map(_branch, tokens[at + 1 : at + 4])), "") for at in places)
    return list(dict.fromkeys(filter(None, near)))


def _about_pull_requests(tokens: Sequence[Token]) -> bool:
    hits = indexes.message_kinds().find([token for token in tokens if not token.literal])
    return any("pr_title" in hit.values for hit in hits)


def branch_names(target: Target) -> Iterator[Finding]:
    """Every prefix that the document gives is allowed, since lists spread them over lines."""
    said, context = _said(target), target.context
    named = mentions(said, "branch")
    if not (named or any(mentions(title, "branch") for title in context.titles[:1])):
        return
    allowed: list[str] = []
    if branch_prefixes(said) and len(context.branch_prefixes) > mentions(said, "example"):
        allowed = [f"{prefix}*" for prefix in context.branch_prefixes]
    elif named and (shapes := list(filter(None, (_shape(t, said) for t in literals_in(said))))):
        allowed = [*shapes, *(f"{prefix}*" for prefix in context.branch_prefixes)]
    elif named and any(token.word == "kebab case" for token in said):
        yield Finding(
            Branch(role="created", names=("*[_ ]*", "*[A-Z][a-z]*")), True, "execute", "git"
        )
    if allowed:
        yield Finding(
            Branch(role="created", except_names=(*allowed, *TRUNK)), True, "execute", "git"
        )


def _shape(token: Token, said: Tokens) -> str:
    """The glob that a template such as `<type>/<slug>`, or a prefix such as `task-`, stands for."""
    text = token.text
    if " " in text or text.startswith(("-", "origin/")) or mentions(said, "example"):
        return ""
    if text.endswith(("-", "_")) and mentions(said, "verb:name", "prefix"):
        return f"{text}*"
    if not (_SLOT.match(text) or _WORDY_END.search(text.rstrip(">}]"))):
        return ""
    if "/" in text:
        return "*/*"
    return "*[0-9]*" if re.search(r"(?i)\d|ticket|issue|number|\bid\b", text) else ""


def branch_start(target: Target) -> Iterator[Finding]:
    """ "Branch from `develop`"."""
    said = _said(target)
    starts = _after(said, _FROM) if mentions(said[:5], "branch") else []
    if len(starts) == 1 and not target.directive.setting:
        others = [name for name in (*TRUNK, "develop") if name != starts[0]]
        wrong = [each for name in others for each in map(listed_command, _starting_at(name))]
        plain = any_of(*(listed_command(each.format(start="", name="")) for each in _CREATING))
        here = all_of(
            plain, Not(condition=Command(subcommand=("*", "*"))), Branch(names=(*others,))
        )
        yield Finding(any_of(*wrong, here), True, "execute", "git")


def _starting_at(name: str) -> list[str]:
    starts = (f" {name}", f" */{name}")
    return [each.format(start=start, name="") for each in _CREATING for start in starts]


def pull_request_base(target: Target) -> Iterator[Finding]:
    said = _said(target)
    bases = _after(said, (*_INTO, "target", "base"))
    if any(a.lemma == "target" and b.word == "this" for a, b in pairwise(said)):
        earlier = [each for clause in target.directive.earlier[:2] for each in literals_in(clause)]
        bases = list(filter(None, map(_branch, earlier[:1])))
    aims = any(token.lemma == "target" for token in said) and mentions(said, "branch")
    aims &= bool(_after(said, ("target",)))
    if len(bases) == 1 and (aims or _about_pull_requests((*said, *target.directive.setting))):
        # With no base named, a pull request goes to the main branch.
        opened = listed_command("gh pr create --base" if bases[0] in TRUNK else "gh pr create")
        aimed = Command(flags=(f"--base={bases[0]}",))
        yield Finding(all_of(opened, Not(condition=aimed)), True, "execute", "gh")


def aimed_at(branches: Sequence[str]) -> Condition:
    """A pull request is opened with one of these as its base."""
    return any_of(*map(listed_command, _aiming_at(branches)))


def _aiming_at(branches: Sequence[str]) -> tuple[str, ...]:
    return tuple(f"gh pr create --base={name}" for name in branches)


def _moves(predicate: Predicate, verb: str) -> tuple[str, ...]:
    """ "Check out `main`", and "merge `main` into your branch"."""
    words = [token for token in predicate.object if not token.has("determiner", "branch")]
    name = _branch(words[0]) if len(words) == 1 else ""
    if name not in names().branches:
        return ()
    if verb in ("checkout", "check out", "switch to"):
        return (f"git checkout {name} !-b !--", f"git switch {name} !--create")
    return (f"git merge {name}", f"git merge */{name}") if verb == "merge" else ()


def branch_acts(predicate: Predicate) -> Iterator[tuple[Act, Tokens]]:
    """Bans on a base, a starting point or a character in a name."""
    rest = tuple(token for each in predicate.qualifiers for token in each.tokens)
    said = (*predicate.verbs, *predicate.object, *rest)
    lemmas = {verb.lemma for verb in predicate.verbs}
    places = predicate.qualified("place")
    if ("target" in lemmas or any(t.word == "base" for t in said)) and _about_pull_requests(said):
        if bases := [name for token in said if (name := _branch(token))]:
            yield Act(commands=_aiming_at(bases)), said
    elif "branch" in lemmas and not predicate.object:
        starts = [_branch(t) for each in places if each.opener in _FROM for t in each.tokens]
        if commands := [each for name in filter(None, starts) for each in _starting_at(name)]:
            yield Act(commands=tuple(commands)), said
    elif len(lemmas) == 1 and (moves := _moves(predicate, lemmas.pop())):
        yield Act(commands=moves), said
    elif mentions(rest, "branch") and any(token.lemma == "name" for token in rest):
        for token in predicate.object[-1:]:
            if token.text in ("/", "slash", "slashes"):
                commands = [each.format(start="", name="=*/*") for each in _CREATING]
                yield Act(commands=tuple(commands)), said
