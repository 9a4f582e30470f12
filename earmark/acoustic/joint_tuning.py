"""The weights of a joint model's members, tuned on dev's lattices."""

import logging
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from earmark.climbing import Choices, climb
from earmark.dataset import spoken
from earmark.errors import InputError
from earmark.files import read_json, write_json
from earmark.scoring.error_rate import tuning_errors
from kaldi_bridge.lattice.lattice import Lattice

log = logging.getLogger(__name__)

FORMAT_VERSION = 1
_RATIOS = Choices([2.0**power for power in range(-4, 5)], usual=1.0)  # to the last member's weight
# Errors are averaged over the best few of these multiples of the LM weight, which evens out luck.
_LM_FACTORS, _BEST_FEW = np.geomspace(0.4, 2.5, 9), 4


class Heard(NamedTuple):
    lattice: Lattice
    costs: np.ndarray  # members × arcs, acoustic

    def best_words(self, shares: np.ndarray, lm_weight: float) -> np.ndarray:
        lattice = self.lattice
        words = lattice.word[
            lattice.best_path(lattice.graph_cost + shares @ self.costs / lm_weight)
        ]
        return words[words > 0]


def tune_weights(
    heard: Mapping[str, Heard],
    references: Mapping[str, Sequence[str]],
    symbols: Sequence[str],
    members: int,
    lm_weight: float,
) -> list[float]:
    """Those whose best paths have the fewest wrong words and letters."""

    def errors(shares: np.ndarray, scale: float) -> float:
        paths = ((id_, one.best_words(shares, scale)) for id_, one in heard.items())
        return tuning_errors(references, {id_: spoken(symbols[w] for w in p) for id_, p in paths})

    def attempt(**ratios: float) -> tuple[float, list[float]]:
        weights = [*ratios.values(), 1.0]
        each = sorted(errors(np.divide(weights, sum(weights)), lm_weight * f) for f in _LM_FACTORS)
        mean = float(np.mean(each[:_BEST_FEW]))
        log.debug("weights %s: WER and CER come to %.2f", weights, mean)
        return -mean, weights

    return climb(attempt, {str(n): _RATIOS for n in range(members - 1)}, margin=0.0)[1]


def write_weights(folder: Path, weights: list[float]) -> None:
    log.info("the members' weights are %s", ", ".join(f"{weight:g}" for weight in weights))
    write_json(folder / "weights.json", {"format_version": FORMAT_VERSION, "weights": weights})


def read_weights(folder: Path) -> list[float]:
    stored = read_json(folder / "weights.json")
    if stored.get("format_version") != FORMAT_VERSION:
        raise InputError("another version of Earmark tuned these weights; train again", folder)
    return stored["weights"]
