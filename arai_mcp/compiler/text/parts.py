"""The parts of a glossed clause, and the English clause that they make."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from itertools import chain

from arai_mcp.compiler.text.glossing import GLOSSED, LINK, NOUN, PARTICLE, POSTPOSITION, TOPIC
from arai_mcp.compiler.text.lexicon import spoken
from arai_mcp.compiler.text.tokens import Token, mentions
from arai_mcp.vocabulary.concepts import names
from arai_mcp.vocabulary.tools import tools
from arai_mcp.vocabulary.wording import english

# What these govern may hold a verb: "before committing".
CLAUSE_OPENERS = ("before", "after", "without", "exception", "condition")
OPENERS = (*CLAUSE_OPENERS, "place", "purpose", "means", "example", "contrast", "not", "hedge")
PLAIN_NEGATIONS = ("do not", "cannot")  # these may describe, where "never" can only forbid


def is_verb(token: Token) -> bool:
    return token.form == "base" and not token.cue


def is_head(token: Token) -> bool:
    return bool(token.cue) or token.form == "base"


def is_ban(token: Token) -> bool:
    return bool(token.cue) and english().cues[token.cue].stance == "ban"


def is_adverb(token: Token) -> bool:
    manner = token.word == "globally" or token.has("manual", "filler", "only", "unprompted")
    return manner and not token.lemma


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
        return [] if opener.has("place") or opener.word == "that" else [opener]
    if is_opener(words[0]) and words[0].has("without"):
        return words
    if opener.word in ("when", "after") and words[0].word in ("finish", "work"):
        return [*spoken("before finishing")]
    if opener.word == "when" and not mentions(words, "consent") and not is_verb(words[0]):
        opener = spoken("for")[0]
    if opener.word in ("in", "to") and len(words) == 1 and _is_instrument(words[0]):
        opener = opener if words[0].has("everywhere", "container") else spoken("with")[0]
    if opener.has(*CLAUSE_OPENERS) and opener.word not in ("if", "that") and is_verb(words[0]):
        words[0] = _gerund(words[0])
    return [opener, *words]


def _is_instrument(token: Token) -> bool:
    return is_program(token) or token.text.startswith(("--", "@", "console.")) or "(" in token.text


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

    @property
    def is_plain_negation(self) -> bool:
        return len(self.cues) == 1 and self.cues[0].word in PLAIN_NEGATIONS

    def sift(self, tokens: Iterable[Token]) -> list[Token]:
        """Take the cues and adverbs, and give back the rest."""
        rest: list[Token] = []
        for token in tokens:
            (self.cues if token.cue else self.adverbs if is_adverb(token) else rest).append(token)
        return rest

    def doubt(self) -> None:
        """A condition that no call can show makes a ban advise, and not block."""
        self.qualifiers.append([*spoken("if applicable")])

    def in_english(self) -> list[Token]:
        named = mentions(self.verbs, "verb:add")  # "do not mention Claude"
        topic = unless_a_person(self.topic)
        thing = _trimmed(self.object) if named else unless_a_person(self.object)
        qualifiers = [self._governed(each) for each in self.qualifiers if each]
        if gate := self._gate(qualifiers):
            return gate
        timed = any(each[0].has("before") for each in qualifiers)
        if timed and not (self.cues or self.verbs) and mentions(chain(*qualifiers), "means"):
            self.cues = [*spoken("must")]  # "before committing, through `make test`"
        if not (self.cues or self.verbs):
            labels = topic and thing and not (topic[0].literal or thing[0].has("copula"))
            colon = [Token("mark", ":", -1, -1, ":")] if labels else []
            return [*topic, *colon, *self.adverbs, *thing, *chain(*qualifiers)]
        if self._describes(topic, thing):
            return [*topic, *spoken("is"), *thing]
        if topic and thing and not mentions(topic, "choice", "pronoun"):
            qualifiers.append([*spoken("for" if is_verb(topic[0]) else "in"), *topic])
        thing = self._placed(thing or topic)
        only, manner = self._adverbs()
        rest = [t for each in sorted([*qualifiers, *manner], key=_closeness) for t in each]
        if (
            rest
            and not (thing or self.verbs)
            and rest[0].has("before", "condition")
            and self._asks()
        ):
            rest = rest[1:]
        return [*self._cue([*thing, *rest]), *only, *self._verbs(thing), *thing, *rest]

    def _gate(self, qualifiers: Sequence[Sequence[Token]]) -> list[Token]:
        """ "Commit after `make test` passes" is "run `make test` before committing"."""
        if not mentions(self.verbs[:1], "verb:stage") or any(map(is_ban, self.cues)):
            return []
        waits = [each for each in qualifiers if each[0].has("after")]
        words = chain(*waits, self.topic if waits else ())
        checks = [token for token in words if token.literal and is_program(token)]
        if not checks:
            return []
        return [*spoken("must run"), *_listed(checks, "and"), *spoken("before"), self.verbs[0]]

    def _adverbs(self) -> tuple[list[Token], list[list[Token]]]:
        """The one that goes before the verb, and those that follow the object."""
        only = [token for token in self.adverbs if token.has("only")][:1]
        manner = [[token] for token in self.adverbs if not token.has("only")]
        if not any(map(is_ban, self.cues)):
            return only, manner
        if any(token.word == "unprompted" for token in self.adverbs):
            manner.append([*spoken("without approval")])
        return [], manner + [[*spoken("if alone")] for _ in only]

    def _verbs(self, thing: Sequence[Token]) -> Sequence[Token]:
        if self._forbids_a_list(thing):
            return spoken("do")
        command = bool(thing) and " " in thing[0].text and is_program(thing[0])
        if command and mentions(self.verbs, "verb:edit"):
            return spoken("run")  # "do not touch `git stash`"
        return _listed(self.verbs, "or")

    def _forbids_a_list(self, thing: Sequence[Token]) -> bool:
        """ "Never do these" leaves each item below it its own verb."""
        idle = [verb.word for verb in self.verbs] == ["run"] and not thing
        pointing = not self.verbs and mentions(thing[:1], "forward") and _is_vague(thing[-1:])
        return (idle or pointing) and any(map(is_ban, self.cues))

    def _governed(self, words: list[Token]) -> list[Token]:
        """The particle for "to" is "in" after a verb that sends nothing anywhere."""
        sends = not self.verbs or mentions(self.verbs, "verb:stage", "verb:other", "verb:delete")
        if words[0].word == "to" and words[0].has(POSTPOSITION) and not sends:
            return [*spoken("in"), *words[1:]]
        return words

    def _asks(self) -> bool:
        return any(token.cue == "ask" for token in self.cues)

    def _describes(self, topic: Sequence[Token], thing: Sequence[Token]) -> bool:
        """ "`make lint` does not edit files" has the form of a rule."""
        acts = bool(thing) and any(is_program(each) or each.word == "this" for each in topic)
        if self.cues and not self.verbs and any(token.word == "is" for token in thing[:1]):
            return True
        worded = not all(each.literal or is_joiner(each) or is_program(each) for each in topic)
        acts |= any(each.word == "ci" for each in chain(self.topic, *self.qualifiers))
        idle = any(map(is_unknown, self.verbs)) and not self.object
        return self.is_plain_negation and (acts or idle or (worded and not (thing or self.verbs)))

    def _cue(self, rest: Sequence[Token]) -> Sequence[Token]:
        bans = [token for token in self.cues if is_ban(token)]
        cues = bans or [token for token in self.cues if token.cue == "ask"] or self.cues
        if not cues:
            return ()
        word = "do not" if cues[0].word == "cannot" else cues[0].word
        direct = bool(rest) and rest[0].literal and mentions(self.adverbs, "manual")
        if bans and any(token.cue in ("prefer", "avoid", "discouraged") for token in self.cues):
            word = "avoid"
        elif (
            bans
            and not self.verbs
            and rest
            and (direct or rest[0].has(NOUN))
            and not _is_vague(rest)
        ):
            word = "never use"
        elif bans and not self.verbs and rest and _is_noun(rest[0]) and word not in PLAIN_NEGATIONS:
            word = "forbid"  # after "never", an English noun would be taken for a verb
        elif cues[0].cue == "ask":
            word = "ask before" if self.verbs or rest else "ask first"
        elif word in ("must", "always", "should") and not self.verbs and rest and rest[0].literal:
            word += " use"
        return [replace(each, start=cues[0].start, end=cues[0].end) for each in spoken(word)]

    def _placed(self, thing: list[Token]) -> list[Token]:
        """Notes leave the "to" out of "commit to main"."""
        branch = bool(thing) and (thing[0].word or thing[0].text) in names().branches
        if branch and self.verbs and self.verbs[-1].lemma in ("commit", "push", "force push"):
            return [*spoken("to"), *thing]
        return thing


def _listed(tokens: Sequence[Token], joiner: str) -> list[Token]:
    return [each for token in tokens for each in (*spoken(joiner), token)][1:]


def _is_vague(tokens: Sequence[Token]) -> bool:
    """The "commands" of "Forbidden commands" waits for a list."""
    return tokens[0].has("determiner", "generic", "forward", "file", "style")


def _is_noun(token: Token) -> bool:
    named = token.kind == "word" and token.word.isascii() and not is_opener(token)
    return named and not _is_vague([token])


def _closeness(tokens: Sequence[Token]) -> int:
    """A clause swallows what follows it, so places come first."""
    return 2 * tokens[0].has(*CLAUSE_OPENERS) + 3 * tokens[0].has("contrast", "not")


def unless_a_person(tokens: Sequence[Token]) -> list[Token]:
    """Who acts, or who is asked, narrows nothing."""
    words = _trimmed(tokens)
    while words and (words[-1].has("agent") or words[-1].word == "user"):
        words.pop()
    return [] if all(token.has("author") for token in words) else words


def _trimmed(tokens: Sequence[Token]) -> list[Token]:
    kept = [token for token in tokens if not token.has(PARTICLE, TOPIC, LINK, POSTPOSITION)]
    while kept and is_joiner(kept[-1]):
        kept.pop()
    while kept and is_joiner(kept[0]):
        kept.pop(0)
    return kept
