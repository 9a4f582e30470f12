"""The speaker-adapted GMM, whose tree, alignments and features other models build on."""

from pathlib import Path
from typing import Any

from earmark.acoustic.base import AcousticModel, FrameScores, Lattices
from earmark.dataset import read_text
from earmark.layout import SetLayout
from kaldi_bridge.data import FRAME_SECONDS, Speech, read_lengths
from kaldi_bridge.embedded.likelihoods import Scorer
from kaldi_bridge.engine import GmmSchedule, GmmStage
from kaldi_bridge.formats.archives import write_matrices
from kaldi_bridge.formats.gmm import read_gmm_model
from kaldi_bridge.frontend import adapted_speech
from kaldi_bridge.lang import Lang


class Model(AcousticModel):
    def train_into(self, out: Path) -> None:
        layout, train = self.context.layout, self.context.layout.set("train")
        hours = sum(read_lengths(train.features).values()) * FRAME_SECONDS / 3600
        schedule = make_schedule(self.options, hours, self.context.config["seed"])
        lang = Lang.read(layout.lang)
        self.context.engine.train_gmm(train.features, read_text(train), lang, schedule, out)

    def adapt_to(self, data: SetLayout, out: Path) -> None:
        transforms = self.context.engine.adapt(self.folder, self.graph("words"), data.features)
        write_matrices(out / "trans.ark", transforms.items())

    def adapted_features(self, data: SetLayout) -> Speech:
        return adapted_speech(self.folder, data.features, self.transforms(data))

    def frame_scores(self, data: SetLayout) -> FrameScores:
        scorer = Scorer.of(read_gmm_model(self.folder / "final.mdl")[1])
        return ((id_, scorer.frame_scores(x)) for id_, x in self.adapted_features(data).items())

    def lattices(self, data: SetLayout, vocabulary: str) -> Lattices:
        graph, options = self.graph(vocabulary), self.decode_options()
        return self.context.engine.decode_gmm(
            self.folder, graph, data.features, self.transforms(data), options
        )


def make_schedule(options: dict[str, Any], hours: float, seed: int) -> GmmSchedule:
    """Stages that grow towards the final size, which by default follows the amount of speech."""
    leaves = options["leaves"] or round(1200 * (hours / 3) ** 0.5)
    gaussians = options["gaussians"] or round(15000 * (hours / 3) ** 0.8)
    length = options["iterations"]
    realign = (length // 4, length // 2, 3 * length // 4)
    retransform = (2, length // 5 + 1, length // 3 + 1, 3 * length // 5)
    flat = 3 * length // 2
    flat_realign = (*range(2, flat // 3), *range(flat // 3, flat, 2))
    stages = (
        GmmStage("mono", gaussians // 15, flat, flat_realign, hours=1.0),
        GmmStage("tri", gaussians // 3, length, realign, leaves * 2 // 3, hours=5.0),
        GmmStage("lda_mllt", gaussians * 2 // 3, length, realign, leaves * 5 // 6, retransform),
        GmmStage("sat", gaussians, length, realign, leaves, retransform),
    )
    shared = {key: options[key] for key in ("tree_roots", "splice", "lda_dim", "boost_silence")}
    return GmmSchedule(stages, seed=seed, **shared)
