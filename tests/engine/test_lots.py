"""Training on more speech than is held at once."""

import numpy as np

from earmark.acoustic.gmm import make_schedule
from earmark.dataset import read_text
from earmark.layout import Layout
from earmark.workflow.config import load_config
from kaldi_bridge.data import FRAME_SECONDS, read_lengths
from kaldi_bridge.embedded import lots
from kaldi_bridge.embedded.estimation import accumulate
from kaldi_bridge.formats.archives import read_alignments, read_matrices
from kaldi_bridge.formats.gmm import read_gmm_model
from kaldi_bridge.frontend import adapted_speech
from kaldi_bridge.lang import Lang


def test_lots_give_nearly_the_model_that_holding_everything_does(small_run, tmp_path, monkeypatch):
    layout, held = Layout(small_run / "work"), []
    train, whole = layout.set("train"), layout.model("sat")
    hours = sum(read_lengths(train.features).values()) * FRAME_SECONDS / 3600
    schedule = make_schedule(load_config([small_run / "config.yaml"])["models"]["sat"], hours, 0)
    join = lots._joined
    monkeypatch.setattr(lots, "_joined", lambda *given: held.append(join(*given)) or held[-1])
    monkeypatch.setattr(lots, "_SAMPLE_HOURS", hours / 2)
    monkeypatch.setattr(lots, "_LOT_HOURS", hours / 3.5)
    lots.train_in_lots(
        train.features, read_text(train), Lang.read(layout.lang), schedule, 1, tmp_path
    )
    assert max(one.hours for one in held) < 0.6 * hours

    def outcome(folder):
        transitions, mixtures = read_gmm_model(folder / "final.mdl")
        paths = dict(read_alignments(folder / "ali.gz"))
        ids = np.concatenate(list(paths.values()))
        frames = adapted_speech(folder, train.features, folder / "trans.ark").only(paths).frames
        counts = accumulate(mixtures, frames, transitions.pdf[ids], 1).counts
        speakers = dict(read_matrices(folder / "trans.ark")).keys()
        return (list(paths), speakers), transitions.phone[ids], (counts >= 5).sum()

    (covered, phones, fed), (all_, expected, usual) = outcome(tmp_path), outcome(whole)
    assert covered == all_ and (phones == expected).mean() > 0.85 and fed > 0.8 * usual
