"""List the training utterances that align badly, whose transcripts are likely to be wrong."""

import logging
from pathlib import Path

import numpy as np
import pandas as pd

from earmark.acoustic.base import load_model
from earmark.context import Context
from earmark.dataset import read_segments, read_text
from earmark.scoring.summary import as_text_cell
from kaldi_bridge.data import FRAME_SECONDS
from kaldi_bridge.formats.archives import read_alignments
from kaldi_bridge.formats.transitions import TransitionModel

log = logging.getLogger(__name__)

_WINDOW = 50  # frames: about a word, so that one wrong word is not lost in a long utterance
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
    """How far the transcript's states fall behind the best ones, at worst, and around which frame.

    Noise or an odd voice lowers every state's score, so that leaves the difference small.
    """
    behind = scores.max(axis=1) - scores[np.arange(len(scores)), aligned_pdfs]
    window = min(_WINDOW, len(behind))
    means = np.convolve(behind, np.full(window, 1 / window), "valid")
    return float(means.max()), int(means.argmax()) + window // 2


def _misfits(context: Context) -> pd.DataFrame:
    train, model = context.layout.set("train"), load_model(context, "sat")
    segments, text = read_segments(train), read_text(train)
    alignments = read_alignments(model.folder / "ali.gz")
    pdfs = TransitionModel.read(model.folder / "final.mdl").pdf
    rows = []
    for id_, scores in model.frame_scores(train):
        if id_ not in text:
            continue
        one, misfit, listen_at = segments[id_], np.nan, np.nan
        if id_ in alignments:
            misfit, frame = worst_stretch(scores, pdfs[alignments[id_]])
            listen_at = one.start + frame * FRAME_SECONDS
        said, audio = as_text_cell(" ".join(text[id_])), as_text_cell(str(one.audio))
        rows.append((as_text_cell(id_), misfit, listen_at, said, audio, one.start, one.end))
    columns = ["utterance", "misfit", "listen_at", "text", "audio", "start", "end"]
    return pd.DataFrame(rows, columns=columns)
