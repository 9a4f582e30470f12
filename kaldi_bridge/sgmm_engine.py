"""What trains and runs subspace GMMs, and the settings that both engines share.

An SGMM folder has `final.mdl`, `tree`, and the training set's `ali.gz` and `vectors.ark`, which
holds each speaker's vector. Either engine can continue from the other's.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Protocol

from kaldi_bridge.data import Speech
from kaldi_bridge.engine import DecodeOptions, Transcripts
from kaldi_bridge.lang import Lang
from kaldi_bridge.lattice.lattice import Lattice

SELECTED_GAUSSIANS = 10  # evaluated on a frame
OWN_SUBSTATE_SHARE = 0.9  # at first, each leaf of a group has a substate that is mostly its own
OCCUPANCY_POWER = 0.25  # a group's share of the substates grows as this power of its frames
UBM_ITERATIONS = 3
UBM_SECONDS_A_GAUSSIAN = 10
SPEAKER_SECONDS = 120  # a speaker vector has only as many numbers as a frame

_LEAVES_IN_A_GROUP = 5


@dataclass(frozen=True)
class SgmmOptions:
    leaves: int
    substates: int
    ubm_gaussians: int
    iterations: int

    @property
    def groups(self) -> int:
        """Of leaves that share their substates."""
        return max(1, self.leaves // _LEAVES_IN_A_GROUP)

    @property
    def adapt_at(self) -> tuple[int, ...]:
        return self.iterations // 4, self.iterations // 2, 3 * self.iterations // 4

    @property
    def realign_at(self) -> tuple[int, ...]:
        return self.iterations // 3, 3 * self.iterations // 4

    def updated(self, iteration: int) -> str:
        """Kaldi's letters for the parameters that an iteration updates.

        The projections, M for phones and N for speakers, wait for their vectors to settle, and
        then take turns, as updating both at once can diverge.
        """
        adapted = iteration >= self.adapt_at[0]
        projection = "N" if adapted and iteration % 2 else "M" if iteration >= 2 else ""
        return f"vwcSt{projection}{'u' * adapted}"

    def substates_after(self, iteration: int) -> int:
        """They grow steadily over the first two thirds of training."""
        progress = min(1.0, iteration / (2 * self.iterations // 3))
        return round(self.leaves + max(0, self.substates - self.leaves) * progress)


@dataclass(frozen=True)
class MmiOptions:
    iterations: int
    boost: float
    denominator: DecodeOptions


class SgmmEngine(Protocol):
    def train(
        self,
        base: Path,
        speech: Speech,
        text: Transcripts,
        lang: Lang,
        options: SgmmOptions,
        out: Path,
    ) -> None:
        """Fill an SGMM folder, from the `ali.gz` of a model that may have seen other features."""

    def train_mmi(
        self, sgmm: Path, graph: Path, speech: Speech, options: MmiOptions, out: Path
    ) -> None:
        """Write a `final.mdl` that goes with the tree and speaker vectors of the SGMM folder.

        Boosted MMI makes the transcripts likelier than what else the graph would let through.
        """

    def adapt(self, sgmm: Path, graph: Path, speech: Speech, out: Path) -> None:
        """Write `vectors.ark` for new speakers, from what the model first makes of their speech."""

    def decode(
        self, model: Path, graph: Path, speech: Speech, vectors: Path, options: DecodeOptions
    ) -> Iterator[tuple[str, Lattice]]:
        """Word-aligned lattices. `model` is a `final.mdl`."""
