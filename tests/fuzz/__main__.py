"""python -m tests.fuzz instructions|shell|patches|payloads|streams [libFuzzer options]"""

import random
import sys
import tempfile
from pathlib import Path

import atheris

with atheris.instrument_imports(include=["arai_mcp"]):
    from tests.fuzz.mutation import mutated
    from tests.fuzz.targets import SEEDS

TARGETS = {target.__name__: target for target in SEEDS}
if not sys.argv[1:] or sys.argv[1] not in TARGETS:
    sys.exit(__doc__)
target = TARGETS[sys.argv[1]]


def mutate(data, max_size, seed):
    if seed % 3 == 0:
        return atheris.Mutate(data, max_size)
    return mutated(data, SEEDS[target], random.Random(seed))[:max_size]


corpus = Path(tempfile.mkdtemp(prefix="arai-fuzz-"))
for number, seed in enumerate(SEEDS[target]):
    (corpus / f"seed{number}").write_bytes(seed)
defaults = ["-max_total_time=120", "-timeout=5", "-max_len=4096", f"-artifact_prefix={corpus}/"]
atheris.Setup([sys.argv[0], str(corpus), *defaults, *sys.argv[2:]], target, custom_mutator=mutate)
atheris.Fuzz()
