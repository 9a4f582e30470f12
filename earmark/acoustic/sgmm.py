"""A subspace GMM with speaker vectors, on another model's features."""

import logging
from functools import cached_property
from pathlib import Path

from earmark.acoustic.base import FrameScores, Lattices
from earmark.acoustic.kaldi_model import KaldiModel
from earmark.dataset import read_text
from earmark.layout import SetLayout
from kaldi_bridge.binaries.installation import SGMM_PROGRAMS, Installation
from kaldi_bridge.binaries.sgmm_engine import KaldiSgmms
from kaldi_bridge.embedded.sgmm.engine import EmbeddedSgmms
from kaldi_bridge.lang import Lang
from kaldi_bridge.sgmm_engine import SgmmEngine, SgmmOptions

log = logging.getLogger(__name__)


class Model(KaldiModel):
    @cached_property
    def engine(self) -> SgmmEngine:
        config, threads = self.context.config, self.context.threads
        if config["engine"] == "kaldi":
            kaldi = Installation.find(config["kaldi_root"])
            if not (missing := kaldi.missing(SGMM_PROGRAMS)):
                return KaldiSgmms(kaldi, threads)
            message = "the Kaldi %s lacks SGMM programs such as %s, so the embedded engine runs %s"
            log.info(message, kaldi.place, missing[-1], self.name, extra={"lasting": True})
        return EmbeddedSgmms(threads)

    def train_into(self, out: Path) -> None:
        layout, train = self.context.layout, self.context.layout.set("train")
        options = SgmmOptions(
            leaves=self.scaled("leaves", 2500, 0.5),
            substates=self.scaled("substates", 6000, 0.8),
            ubm_gaussians=self.scaled("ubm_gaussians", 256, 0.4),
            iterations=self.options["iterations"],
        )
        speech, text, lang = self.adapted_features(train), read_text(train), Lang.read(layout.lang)
        self.engine.train(self.aligned_base, speech, text, lang, options, out)

    def adapt_to(self, data: SetLayout, out: Path) -> None:
        self.engine.adapt(self.folder, self.graph("words"), self.adapted_features(data), out)

    def speaker_vectors(self, data: SetLayout) -> Path:
        return self.transforms(data).with_name("vectors.ark")

    def frame_scores(self, data: SetLayout) -> FrameScores:
        model, speech = self.folder / "final.mdl", self.adapted_features(data)
        sgmms = EmbeddedSgmms(self.context.threads)
        return sgmms.frame_scores(model, speech, self.speaker_vectors(data))

    def lattices(self, data: SetLayout, vocabulary: str) -> Lattices:
        model, graph = self.folder / "final.mdl", self.graph(vocabulary)
        speech, vectors = self.adapted_features(data), self.speaker_vectors(data)
        return self.engine.decode(model, graph, speech, vectors, self.decode_options())
