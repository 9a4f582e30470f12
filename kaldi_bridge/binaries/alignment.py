"""Forced alignment, and what is estimated from alignments for each speaker."""

import logging
from collections.abc import Iterable

import numpy as np

from kaldi_bridge.binaries.shards import Alignments, Shards
from kaldi_bridge.binaries.workspace import Workspace
from kaldi_bridge.data import Speech
from kaldi_bridge.engine import Transcripts
from kaldi_bridge.graph import SELF_LOOP_SCALE, lexicon_fst
from kaldi_bridge.lang import OPTIONAL_SILENCE, Lang

log = logging.getLogger(__name__)

ALIGNING = (
    f"--transition-scale=1 --self-loop-scale={SELF_LOOP_SCALE} --acoustic-scale=0.1"
    " --beam=10 --retry-beam=60"
)
_SPEAKER_SECONDS = 1200  # more hardly moves a speaker's transform or vector


def write_lang(space: Workspace, lang: Lang) -> None:
    lang.phones.write(space.folder)
    lexicon_fst(lang, disambiguate=False).write(space / "L.fst")


def compile_graphs(shards: Shards, text: Transcripts, lang: Lang) -> None:
    """Write JOB.fsts, the paths through each transcript, for `tree` and `final.mdl`."""
    words = {id_: np.array([lang.word_ids[w] for w in lang.known(text[id_])]) for id_ in text}
    shards.write_integers("words", words)
    shards.run("compile-train-graphs tree final.mdl L.fst ark:JOB.words ark:JOB.fsts")


def align_gmm(shards: Shards, model: str, boost_silence: float = 1.0) -> dict[str, np.ndarray]:
    """Write JOB.ali, and give all of it."""
    shards.space.run(
        f"gmm-boost-silence --boost={boost_silence} {OPTIONAL_SILENCE} {model} ali.mdl"
    )
    shards.run(f"gmm-align-compiled {ALIGNING} ali.mdl ark:JOB.fsts ark:JOB.feats ark:JOB.ali")
    alignments, total = shards.read_alignments(), sum(map(len, shards.members.values()))
    log.debug("%d of %d utterances did not align", total - len(alignments), total)
    return alignments


def joined(phones: Iterable[int]) -> str:
    return ":".join(map(str, phones))


def speech_posteriors(silence: Iterable[int], into: str = "-") -> tuple[str, str]:
    """Commands that turn JOB.ali into posteriors without silence, which says little of a voice."""
    return (
        "ali-to-post ark:JOB.ali ark:-",
        f"weight-silence-post 0 {joined(silence)} final.mdl ark:- ark:{into}",
    )


def speaker_shards(space: Workspace, speech: Speech, alignments: Alignments) -> Shards:
    """Enough aligned speech of each speaker to adapt to them, with its JOB.ali."""
    chosen = speech.only(alignments).sample_speakers(_SPEAKER_SECONDS)
    shards = Shards.by_speaker(space, "speakers", chosen)
    shards.write_integers("ali", alignments)
    return shards


def estimate_fmllr(
    space: Workspace,
    speech: Speech,
    alignments: Alignments,
    silence: Iterable[int],
    judge: tuple[str, Speech],
) -> dict[str, np.ndarray]:
    """Transforms that fit each speaker to `final.mdl`.

    `judge` is the model that shares each frame among its Gaussians, and the features it expects.
    """
    shards = speaker_shards(space, speech, alignments)
    shards.write_features(judge[1], "judged")
    shards.run(
        *speech_posteriors(silence),
        f"gmm-post-to-gpost {judge[0]} ark:JOB.judged ark:- ark:-",
        "gmm-est-fmllr-gpost --spk2utt=ark:JOB.spk2utt final.mdl ark:JOB.feats ark:- ark:JOB.trans",
    )
    return dict(sorted(shards.read_matrices("trans")))
