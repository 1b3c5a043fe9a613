"""Documentation has its own notation for code. This spells a quoted fragment as code does."""

from __future__ import annotations

import re
from functools import lru_cache

from arai_mcp.vocabulary.languages import language_data

MAX_FRAGMENT_CHARACTERS = 300

_ARITY = re.compile(r"(?<=[a-z?!])/\d$")
_INSTANCE_METHOD = re.compile(r"^[A-Z][\w:]*#(?=\w)|^[A-Z]\w*\.prototype\.")
_MEMBERS = re.compile(r"(\w+\.)(\w+(?:[/|]\w+)+)(?:\(\))?")  # console.warn/error
_CALLABLE = re.compile(r"[@.]?[A-Za-z_][\w.]*(?:!|!?\(\))|@[A-Z]\w+|[a-z]+[A-Z]\w*")
_BLANK_IN_NAME = re.compile(r"(?<=[A-Z]_)[xy](?:_[xyz])*(?=_[A-Z])|(?<=\w)(?:Xxx|XXX)|Xxx(?=[A-Z])")
_PAUSE = re.compile(r"(?i)(\w*(?:sleep|wait|delay)\w*)\([1-9][\d_.]*\)")
_CAUGHT = re.compile(r"\b(?:ex|exc|err|error|exception)\b")
_CATCHES = re.compile(r"(?:\} ?)?(?:catch|except|rescue)\b")
_ARGUMENT = re.compile(r"(?:(?<=[\w>]\()|(?<=, ))[a-z]+(?=[,)])")
_QUALIFIED = re.compile(r"(\w+)(?:\.|::)(?=(\w+)(\.|::)?)")
_IMPORTS = (
    re.compile(r"import (?:type )?\{ ?(?P<name>\w+) ?\} from ['\"](?P<module>[^'\"]+)['\"];?"),
    re.compile(r"from (?P<module>\w[\w.]*) import (?P<name>\w+)"),
    re.compile(r"(?:import|using|use|from) (?P<module>\w+(?:(?:\.|::|\\)\w+)*);?"),
    re.compile(r"from (?P<module>\w[\w.]*?)(?:\.?\*|(?:\.\*)? import (?:\.\.\.|…))"),
    re.compile(r"(?:import (?:\.\.\. |… )?)?(?:from )?['\"](?P<module>[^'\"]+)['\"];?(?<=.{8})"),
)


@lru_cache(maxsize=4096)
def spellings(fragment: str) -> tuple[str, ...]:
    text = " ".join(fragment[:MAX_FRAGMENT_CHARACTERS].split())
    text = _INSTANCE_METHOD.sub(".", _ARITY.sub("", text))
    return tuple(
        spelling for each in _alternatives(text) for spelling in _qualified(_with_blanks(each))
    )


def module_imported_by(fragment: str) -> str | None:
    """A quoted import stands for every other way to import the same thing."""
    if not fragment.startswith(("import ", "from ", "use ", "using ")):
        return None
    for pattern in _IMPORTS:
        if found := pattern.fullmatch(fragment):
            name, module = found.groupdict().get("name"), found["module"]
            # `import datetime` is more often banned for its form than for the module.
            styled = not name and module in language_data().words.imported_two_ways
            return None if styled else f"{module}.{name}" if name else module
    return None


def _alternatives(text: str) -> list[str]:
    if listed := _MEMBERS.fullmatch(text):
        return [listed[1] + member for member in re.split("[/|]", listed[2])]
    parts = re.split(" ?/ ?", text)
    if len(parts) > 1 and all(map(_CALLABLE.fullmatch, parts)):
        return parts
    return [text] if text else []


def _with_blanks(text: str) -> str:
    """The names and numbers that an example makes up become placeholders."""
    words = language_data().words
    text = _PAUSE.sub(r"\1(...)", _BLANK_IN_NAME.sub("*", text))
    if _CATCHES.match(text):
        return _CAUGHT.sub("e", text)
    if text.removesuffix("()") in words.instance_members:
        return text[text.index(".") :]
    return _ARGUMENT.sub(lambda name: "x" if name[0] in words.arguments else name[0], text)


def _qualified(text: str) -> list[str]:
    """`std::env::var` is also written `env::var`, and `React.FC` is also written `FC`."""
    words = language_data().words
    found = _QUALIFIED.match(text)
    if found is None:
        return [text]
    owner, name, deeper = found.groups()
    optional = owner in words.opened_namespaces or (
        deeper is not None and (owner in words.shortened_namespaces or owner == name)
    )
    optional |= owner == "std" and text[found.end() + len(name) :].startswith(("!", "*"))
    return [text, text[found.end() :]] if optional else [text]
