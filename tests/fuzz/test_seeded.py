"""A quick, repeatable run of the fuzz targets, and the inputs with which fuzzing broke them."""

import random

import pytest

from tests.fuzz.mutation import mutated
from tests.fuzz.targets import SEEDS


@pytest.mark.parametrize("target", SEEDS, ids=lambda target: target.__name__)
def test_a_reader_refuses_or_reads_any_input(target):
    chance, failures = random.Random(0), []
    for _ in range(400):
        data = mutated(chance.choice(SEEDS[target]), SEEDS[target], chance)
        try:
            target(data)
        except Exception as error:
            failures.append((data, error))
    assert failures == []
