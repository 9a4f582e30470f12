"""List the training utterances that align badly, whose transcripts are likely to be wrong."""

import logging
from pathlib import Path

import numpy as np
import pandas as pd

from earmark.context import Context
from earmark.dataset import read_segments, read_text
from earmark.scoring.summary import as_text_cell
from kaldi_bridge.data import FRAME_SECONDS
from kaldi_bridge.embedded.likelihoods import Scorer
from kaldi_bridge.formats.archives import read_alignments
from kaldi_bridge.formats.gmm import read_gmm_model
from kaldi_bridge.frontend import stream_adapted

log = logging.getLogger(__name__)

_STRIDE = 4  # frames between those that are scored
_WINDOW = 12  # of those: about a word, so that one wrong word is not lost in a long utterance
_TIMES_THE_USUAL = 3.0
_LEAST_MISFIT = 3.0  # in very clean speech, even a good fit can be many times the usual


def run(context: Context, out: Path) -> None:
    table = _misfits(context).sort_values("misfit", ascending=False, na_position="first")
    limit = max(_LEAST_MISFIT, _TIMES_THE_USUAL * table["misfit"].median())
    suspects = table[table["misfit"].isna() | (table["misfit"] > limit)]
    causes = np.where(suspects["misfit"].isna(), "does not align", "fits badly")
    suspects.insert(1, "problem", causes)
    for name, rows in (("alignment.tsv", table), ("suspects.tsv", suspects)):
        # Without the mark, Excel assumes a legacy code page.
        rows.to_csv(out / name, sep="\t", index=False, float_format="%.2f", encoding="utf-8-sig")
    if len(suspects):
        log.info("%d transcripts may be wrong; results/suspects.tsv lists them", len(suspects))


def worst_stretch(scores: np.ndarray, aligned_pdfs: np.ndarray) -> tuple[float, int]:
    """How far the transcript's states fall behind the best ones, at worst, and around which row.

    Noise or an odd voice lowers every state's score, so that leaves the difference small.
    """
    behind = scores.max(axis=1) - scores[np.arange(len(scores)), aligned_pdfs]
    window = min(_WINDOW, len(behind))
    means = np.convolve(behind, np.full(window, 1 / window), "valid")
    return float(means.max()), int(means.argmax()) + window // 2


def _misfits(context: Context) -> pd.DataFrame:
    train, gmm = context.layout.set("train"), context.layout.model("sat")
    segments, text = read_segments(train), read_text(train)
    alignments = read_alignments(gmm / "ali.gz")
    transitions, mixtures = read_gmm_model(gmm / "final.mdl")
    scorer, rows = Scorer.of(mixtures), []
    for id_, frames in stream_adapted(gmm, train.features, gmm / "trans.ark"):
        if id_ not in text:
            continue
        one, misfit, listen_at = segments[id_], np.nan, np.nan
        if id_ in alignments:
            scores = scorer.frame_scores(frames[::_STRIDE])
            misfit, step = worst_stretch(scores, transitions.pdf[alignments[id_][::_STRIDE]])
            listen_at = one.start + step * _STRIDE * FRAME_SECONDS
        said, audio = as_text_cell(" ".join(text[id_])), as_text_cell(str(one.audio))
        rows.append((as_text_cell(id_), misfit, listen_at, said, audio, one.start, one.end))
    columns = ["utterance", "misfit", "listen_at", "text", "audio", "start", "end"]
    return pd.DataFrame(rows, columns=columns)
