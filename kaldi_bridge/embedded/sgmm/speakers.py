"""Each speaker's vector, from the frames that are assigned to pdfs."""

from itertools import groupby

import numpy as np

from kaldi_bridge.embedded.sgmm.likelihoods import Voices
from kaldi_bridge.embedded.sgmm.slopes import Slope
from kaldi_bridge.embedded.sgmm.statistics import (
    Chunk,
    Material,
    SpeakerSums,
    Sums,
    Targets,
    add_chunk,
    added,
)
from kaldi_bridge.parallel import parallel_map

_FEWEST_FRAMES = 100
_NEWTON_STEPS = 4


def estimate_vectors(
    voices: Voices, material: Material, targets: Targets, threads: int
) -> dict[str, np.ndarray]:
    """Better vectors than those of `voices`. A speaker with too little speech keeps theirs."""
    sgmm, tilts = voices.sgmm, voices.sgmm.speaker_weights
    scaled = sgmm.precisions @ sgmm.speaker_means
    curvatures = sgmm.speaker_means.mT @ scaled

    def estimate(chunks: list[Chunk]) -> np.ndarray:
        unused = Sums.zeros(sgmm)
        sums = SpeakerSums(*added(add_chunk(voices, material, targets, c, unused) for c in chunks))
        pull, of_means = (
            np.tensordot(sums.residuals, scaled),
            np.tensordot(sums.counts, curvatures, 1),
        )
        vector = start = voices.vector(chunks[0].speaker)
        for _ in range(_NEWTON_STEPS):
            boosts = voices.boosts(vector)
            expected = sums.substate_counts / (voices.weights @ boosts) @ voices.weights * boosts
            gradient = pull - of_means @ (vector - start) + (sums.counts - expected) @ tilts
            curvature = of_means + tilts.T * np.maximum(sums.counts, expected) @ tilts
            slope = Slope(gradient[None], curvature[None], sums.counts.sum(keepdims=True))
            vector = vector + slope.step(_FEWEST_FRAMES)[0]
        return vector

    chunks = material.chunks(targets.times)
    heard = {speaker: list(own) for speaker, own in groupby(chunks, lambda chunk: chunk.speaker)}
    found = dict(zip(heard, parallel_map(estimate, heard.values(), threads), strict=True))
    speakers = sorted(set(material.speech.speakers))
    return {who: found.get(who, voices.vector(who)).astype(np.float32) for who in speakers}
