"""The parts of a glossed clause, and the English clause that they make."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace

from arai_mcp.compiler.text.glossing import GLOSSED, LINK, NOUN, PARTICLE, POSTPOSITION, TOPIC
from arai_mcp.compiler.text.lexicon import spoken
from arai_mcp.compiler.text.tokens import Token, mentions
from arai_mcp.vocabulary.concepts import names
from arai_mcp.vocabulary.tools import tools
from arai_mcp.vocabulary.wording import english

# What these govern may hold a verb: "before committing".
CLAUSE_OPENERS = ("before", "after", "without", "exception", "condition")
OPENERS = (*CLAUSE_OPENERS, "place", "purpose", "means", "example", "contrast", "not", "hedge")
PLAIN_NEGATION = "do not"  # it may as well describe, where "never" can only forbid


def is_verb(token: Token) -> bool:
    return token.form == "base" and not token.cue


def is_head(token: Token) -> bool:
    return bool(token.cue) or token.form == "base"


def is_ban(token: Token) -> bool:
    return bool(token.cue) and english().cues[token.cue].stance == "ban"


def is_adverb(token: Token) -> bool:
    return not token.lemma and token.has("manual", "filler", "only", "unprompted")


def is_joiner(token: Token) -> bool:
    return token.word in (",", "/", "+", "·") or token.has("or", "and")


def is_opener(token: Token) -> bool:
    return token.has(GLOSSED) and token.has(*OPENERS) and not token.has(NOUN)


def is_unknown(token: Token) -> bool:
    return token.kind == "word" and not token.roles and not token.word.isascii()


def is_program(token: Token) -> bool:
    return tools().known((token.word or token.text).partition(" ")[0])


def qualifier(opener: Token, governed: Sequence[Token]) -> list[Token]:
    """A qualifier in English. One word of another language may be "in" or "with", by its noun."""
    words = [token for token in governed if not token.has(PARTICLE, TOPIC, LINK)]
    if not words:
        return [] if opener.has("place") else [opener]
    if opener.word == "when" and not mentions(words, "consent") and not is_verb(words[0]):
        opener = spoken("for")[0]
    if opener.word in ("in", "to") and len(words) == 1 and is_program(words[0]):
        opener = opener if words[0].has("everywhere", "container") else spoken("with")[0]
    if opener.has(*CLAUSE_OPENERS) and opener.word not in ("if", "that") and is_verb(words[0]):
        words[0] = _gerund(words[0])
    return [opener, *words]


def _gerund(verb: Token) -> Token:
    first, space, rest = verb.word.partition(" ")
    word = f"{first.removesuffix('e')}ing{space}{rest}"
    return replace(verb, word=word, text=word, form="gerund")


@dataclass(slots=True)
class Parts:
    cues: list[Token] = field(default_factory=list)
    adverbs: list[Token] = field(default_factory=list)
    verbs: list[Token] = field(default_factory=list)
    topic: list[Token] = field(default_factory=list)  # the object, unless there is another
    object: list[Token] = field(default_factory=list)
    qualifiers: list[list[Token]] = field(default_factory=list)

    def sift(self, tokens: Iterable[Token]) -> list[Token]:
        """Take the cues and adverbs, and give back the rest."""
        rest: list[Token] = []
        for token in tokens:
            (self.cues if token.cue else self.adverbs if is_adverb(token) else rest).append(token)
        return rest

    def in_english(self) -> list[Token]:
        topic = _trimmed([token for token in self.topic if not token.has("agent", "author")])
        thing, qualifiers = _trimmed(self.object), sorted(self.qualifiers, key=_closeness)
        if not (self.cues or self.verbs):
            return [*topic, *self.adverbs, *thing, *(t for each in qualifiers for t in each)]
        if topic and thing and self._describes(topic):
            return [*topic, *spoken("will not"), *self.verbs, *thing]
        if topic and thing and not mentions(topic, "choice", "pronoun"):
            qualifiers.append([*spoken("in"), *topic])
        thing = self._placed(thing or topic)
        rest = [token for each in qualifiers for token in each]
        if rest and not (thing or self.verbs) and rest[0].has("before") and self._asks():
            rest = rest[1:]
        only = [token for token in self.adverbs if token.has("only")][:1]
        manner = [token for token in self.adverbs if not token.has("only")]
        verbs = [token for verb in self.verbs for token in (*spoken("or"), verb)][1:]
        return [*self._cue([*thing, *rest]), *only, *verbs, *thing, *manner, *rest]

    def _asks(self) -> bool:
        return any(token.cue == "ask" for token in self.cues)

    def _describes(self, topic: Sequence[Token]) -> bool:
        """ "`make lint` does not edit files" has the form of a rule."""
        plain = [token.word for token in self.cues] == [PLAIN_NEGATION]
        return plain and any(is_program(token) and token.text != "test" for token in topic)

    def _cue(self, rest: Sequence[Token]) -> Sequence[Token]:
        bans = [token for token in self.cues if is_ban(token)]
        cues = bans or [token for token in self.cues if token.cue == "ask"] or self.cues
        if not cues:
            return ()
        word = cues[0].word
        if bans and any(token.cue in ("prefer", "avoid") for token in self.cues):
            word = "avoid"
        elif bans and not self.verbs and rest and _is_noun(rest[0]) and word != PLAIN_NEGATION:
            word = "forbid"  # after "never", an English noun would be taken for a verb
        elif cues[0].cue == "ask" and not (self.verbs or rest):
            word = "ask first"
        elif word in ("must", "always", "should") and not self.verbs and rest and rest[0].literal:
            word += " use"
        return [replace(each, start=cues[0].start, end=cues[0].end) for each in spoken(word)]

    def _placed(self, thing: list[Token]) -> list[Token]:
        """Notes leave the "to" out of "commit to main"."""
        branch = bool(thing) and (thing[0].word or thing[0].text) in names().branches
        if branch and self.verbs and self.verbs[-1].lemma in ("commit", "push", "force push"):
            return [*spoken("to"), *thing]
        return thing


def _is_noun(token: Token) -> bool:
    named = token.kind == "word" and token.word.isascii() and not is_opener(token)
    return named and not token.has("determiner", "generic", "forward")


def _closeness(tokens: Sequence[Token]) -> int:
    """A clause swallows what follows it, so places come first."""
    if not tokens:
        return 0
    return 2 * tokens[0].has(*CLAUSE_OPENERS) + 3 * tokens[0].has("contrast", "not")


def _trimmed(tokens: Sequence[Token]) -> list[Token]:
    kept = [token for token in tokens if not token.has(PARTICLE, TOPIC, LINK, POSTPOSITION)]
    while kept and is_joiner(kept[-1]):
        kept.pop()
    while kept and is_joiner(kept[0]):
        kept.pop(0)
    return kept
