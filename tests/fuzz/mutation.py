"""Changes to a seed that keep most of its structure, so that they get past the first check."""

import re

_TOKEN = re.compile(rb'"[^"\\\n]{0,40}"|\w+|.', re.DOTALL)
_ODD = [
    b"null",
    b"[]",
    b"{}",
    b"-1",
    b"1e999",
    b'""',
    b"true",
    b"[[]]",
    b'"\\ud800"',
    b"\0",
    b"\xff",
]


def mutated(data, seeds, chance):
    tokens = _TOKEN.findall(data) or [b""]
    for _ in range(chance.randint(1, 4)):
        at = chance.randrange(len(tokens))
        donor = _TOKEN.findall(chance.choice(seeds))
        start = chance.randrange(len(donor))
        span = donor[start : start + chance.choice((1, 1, 1, 3, 8))]
        tokens[at : at + chance.choice((0, 1, 1))] = chance.choice(
            (span, span, [chance.choice(_ODD)], [b""])
        )
    return b"".join(tokens)
