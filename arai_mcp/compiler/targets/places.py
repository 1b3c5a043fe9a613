"""Reads the files, branches and messages that a run of words names.

Each reader adds what it finds, and returns the tokens that it has not accounted for.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from itertools import groupby, pairwise

from arai_mcp.compiler.grammar.predicates import items_of
from arai_mcp.compiler.targets import indexes
from arai_mcp.compiler.targets.literals import globs_of, is_path
from arai_mcp.compiler.targets.phrases import Hit
from arai_mcp.compiler.targets.scope import ROOT_FILES, Area
from arai_mcp.compiler.text.tokens import Token, Tokens, literals_in, mentions
from arai_mcp.model.action import MessageKind
from arai_mcp.vocabulary.concepts import FileKind, names
from arai_mcp.vocabulary.concepts.scoping import scope_words

TRUNK = ("main", "master")
_BEFORE_A_BRANCH = ("to", "on", "onto", "into", "from", "against", "in")
_IDLE = (
    *("determiner", "everywhere", "filler", "manual", "generic", "agent", "pronoun"),
    *("file", "or", "and", "host", "place", "root"),
)


def is_idle(token: Token) -> bool:
    """It narrows nothing."""
    if token.kind in ("mark", "aside") or token.text == "PATH":
        return True
    return (token.word or token.text) in names().remotes or (
        token.has(*_IDLE) and not token.has("layer")
    )


def is_folder(path: str) -> bool:
    name = path.rstrip("*").rpartition("/")[2]
    return "." not in name[1:] and name.lower() not in names().files and name[:1] != "."


def are_corners(globs: Sequence[str]) -> bool:
    """Folders that hold one sort of thing, unlike the root or `src/`."""
    narrow = (is_folder(glob) and glob.strip("/*") not in names().roots for glob in globs)
    return bool(globs) and tuple(globs) != ROOT_FILES and all(narrow)


def named_folders(tokens: Sequence[Token]) -> list[Token]:
    """The `App/` of "the App directory"."""
    words = scope_words()
    found = []
    for index, (name, noun) in enumerate(pairwise(tokens)):
        # "The app" is one token, as it may also be the author of a rule.
        article, _, text = name.text.rpartition(" ")
        definite = article.lower() == "the" or (index > 0 and tokens[index - 1].word == "the")
        definite |= any(each.isupper() for each in text[1:]) and not text.isupper()
        if definite and noun.word in words.folder and _may_name_a_folder(name, text.lower()):
            found.append(replace(name, kind="code", text=f"{text}/", word=""))
    return found


def _may_name_a_folder(name: Token, word: str) -> bool:
    if name.kind != "word" or not word.isascii() or word in scope_words().relative:
        return False
    described = name.has("root", "everywhere", "generated", "existing", "forward", "restrictive")
    return not described and not any(indexes.file_kinds().find([name]))


def read_area(area: Area, tokens: Sequence[Token]) -> list[Token]:
    rooted, plural = mentions(tokens, "root"), any(token.word == "files" for token in tokens)
    if rooted and all(map(is_idle, tokens)):
        area.globs += ROOT_FILES
    rest = []
    folders = {token.start: token.text for token in named_folders(tokens)}
    for token in tokens:
        if token.start in folders and not token.literal:
            area.globs += globs_of(folders[token.start], rooted=rooted)
        elif language := indexes.language_names().get(
            token.word or token.text.lower() * token.bare
        ):
            area.languages.append(language)
        elif _is_path_here(token, tokens, plural=plural):
            area.globs += globs_of(token.text, rooted=rooted, extension=plural)
        else:
            rest.append(token)
    area.languages += ["typescript"] * any(token.word == "jsx" for token in tokens)
    for hit in _kinds_in([token for token in rest if not token.literal]):
        kinds = [kind for kind in hit.values if not kind.stage_only]
        item = next((each for each in items_of(tuple(tokens)) if hit.tokens[0] in each), ())
        apart = len(item) < len(tokens) and not literals_in(item) and bool(hit.values[0].globs)
        spelled = bool(area.globs) and not apart
        repeats = spelled or (area.languages and hit.values[0].languages)
        area.kinds += () if repeats else kinds[:1]
        rest = [token for token in rest if token not in hit.tokens or not kinds]
    return rest


def _kinds_in(tokens: Sequence[Token]) -> list[Hit[FileKind]]:
    """ "Code, comments" are two kinds, and "code comments" one."""
    runs = [list(run) for comma, run in groupby(tokens, lambda t: t.word == ",") if not comma]
    return [hit for run in runs for hit in indexes.file_kinds().find(run)]


def _is_path_here(token: Token, tokens: Sequence[Token], *, plural: bool) -> bool:
    if not token.literal:
        named = token.word in names().folders and token.word not in ("test", "spec")
        return named and tokens[-1].has("file") and not plural
    if tokens[-1].word in scope_words().folder and token.text.replace("-", "").isalnum():
        return True
    hinted = not token.bare and "." not in token.text[1:]
    return is_path(token.text, expected=hinted or mentions(tokens, "file"))


def folder_nouns(tokens: Tokens, unknown: Sequence[Token]) -> list[str]:
    """ "In handlers" and "in the data layer" most likely mean files or folders of that name."""
    nouns = []
    for item in items_of(tokens):
        words = [token for token in item if not token.has("determiner", "unit")]
        if not words or words[-1] not in unknown or mentions(words, "restrictive", "existing"):
            continue
        head = words[-1]
        if len(words) > 1 and words[0].word in scope_words().situations:
            continue
        marked = head.word.endswith("s") or head.text[0].isupper() or mentions(item, "unit")
        plain = len(words) == 1 and marked and head.word.isascii() and head.word.isalpha()
        plain = plain and head.word not in scope_words().situations and len(head.word) > 2
        quoted = head.kind == "code" and len(words) == 1 and _is_module_name(head.text)
        if head.has("layer") or plain or quoted:
            nouns.append(folder_name(head))
    return nouns


def named_parts(tokens: Tokens) -> list[str]:
    """ "The repository layer", "the Billing project" and "domain or application code"."""
    items = [[t for t in item if not t.has("determiner")] for item in items_of(tokens)]
    units = scope_words().units
    if not items or literals_in(tokens) or not all(0 < len(item) <= 2 for item in items):
        return []
    heads = [
        item[0] if item[-1].word in units or item[-1].has("unit") else item[-1] for item in items
    ]
    if len(items) > 1:
        layered = any(head.word in scope_words().headed_layers for head in heads)
        apart = mentions(tokens, "comment") or any(t.word.startswith("test") for t in tokens)
        return [folder_name(head).split()[0] for head in heads] if layered and not apart else []
    name, unit = items[0][0], items[0][-1]
    if name is unit or unit.word not in units or not name.word.removeprefix("the ").isalpha():
        return []
    general = name.word in scope_words().relative or name.word in scope_words().products
    general |= is_idle(name) or name.has("existing", "restrictive") or bool(name.lemma)
    general |= name.word in indexes.language_names() or any(indexes.file_kinds().find([name]))
    return [folder_name(name)] if unit.word == "layer" or not general else []


def _is_module_name(text: str) -> bool:
    named = text[0].islower() and text.replace("-", "_").isidentifier()
    return named and text not in names().common_code and text not in indexes.constructs_by_code()


def folder_name(token: Token) -> str:
    """As much of it as the singular and the plural share."""
    word = token.word.removeprefix("the ") or token.text.lower()
    word = word.removesuffix("y") if word.endswith("ory") else word
    return word if word.endswith("ss") else word.removesuffix("s").removesuffix("ie")


def read_branches(found: list[str], tokens: Sequence[Token], opener: str) -> list[Token]:
    rest = list(tokens)
    for hit in indexes.branch_groups().find(tokens):
        found += hit.values[0].split()
        rest = [token for token in rest if token not in hit.tokens]
    said = mentions(tokens, "branch")
    alone = all(each.literal or is_idle(each) or _name(each) in names().branches for each in rest)
    if not (said or (alone and opener in _BEFORE_A_BRANCH)):
        return rest
    for token in list(rest):
        name = _name(token)
        usual = name in TRUNK or (opener != "in" and name in names().branches)
        if usual or (token.literal and (said or name.startswith("release/"))):
            found.append(name + "*" if name.endswith("/") else name)
            found += ["release[/_-]*"] * (name == "release" and not token.literal)
            rest.remove(token)
    return [token for token in rest if not (found and token.has("branch"))]


def _name(token: Token) -> str:
    return token.text.removeprefix("origin/") if token.literal else token.word


def read_messages(found: list[MessageKind], tokens: Sequence[Token]) -> list[Token]:
    """ "Committed code" names no message."""
    rest = list(tokens)
    for hit in indexes.message_kinds().find([token for token in tokens if not token.literal]):
        if not any(token.form == "participle" for token in hit.tokens):
            found += hit.values
            rest = [token for token in rest if token not in hit.tokens]
    return rest
