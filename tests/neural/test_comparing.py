"""Tuning a joint model's weights, and telling whether a system beats another."""

import numpy as np
import pytest

from benchmarks.paired import paired_difference
from earmark.acoustic.joint_tuning import Heard, tune_weights
from tests.toys import lattice_of


@pytest.mark.parametrize(("noises", "likeliest"), [([2, 1], [0.25, 1]), ([1, 2, 2], [4, 1, 1])])
def test_joint_weights_follow_the_members_precisions(noises, likeliest):
    """Each member scores two rival words with noise of its own, so inverse variances are best."""
    chance, slots = np.random.default_rng(0), 500
    lattice = lattice_of((s, s + 1, word, 0, 0, [1]) for s in range(slots) for word in (1, 2))
    heard, references = {}, {}
    for id_ in map(str, range(12)):
        said = chance.integers(1, 3, slots)
        costs = 1.5 * (lattice.word != said[lattice.source])
        heard[id_] = Heard(lattice, chance.normal(costs, np.array(noises)[:, None]))
        references[id_] = ["-ab"[word] for word in said]
    assert tune_weights(heard, references, "-ab", len(noises), 10) == likeliest


def test_a_paired_interval_is_that_of_the_differences_alone():
    chance = np.random.default_rng(1)
    hardness, gaps = chance.normal(0, 50, 900), chance.normal(0.3, 1, 900)
    found = paired_difference(hardness + gaps, hardness, np.full(900, 2))
    mean, reach = gaps.mean() / 2, 1.96 * gaps.std() / 30 / 2
    assert found == pytest.approx((mean, mean - reach, mean + reach), abs=0.1 * reach)
    assert found.shown(1) == "**+0.1** (+0.1 to +0.2)"
    assert "*" not in paired_difference(gaps, gaps[::-1], np.ones(900)).shown(2)
