"""A GMM on a network's bottleneck, beside PLP and pitch (Rath et al., 2014; Wang et al., 2015)."""

from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from earmark.acoustic.base import AcousticModel, FrameScores
from earmark.acoustic.discriminative import mixture_scores
from earmark.acoustic.hypotheses import check_first_pass, first_pass
from earmark.acoustic.tandem_features import TandemFeatures
from earmark.errors import InputError
from earmark.layout import SetLayout
from kaldi_bridge.data import Speech, read_speakers, write_data
from kaldi_bridge.embedded.retraining import fit_speakers, retrain_gmm
from kaldi_bridge.engine import ADAPTATION_SECONDS
from kaldi_bridge.formats.archives import read_matrices, write_matrices
from kaldi_bridge.formats.gmm import read_gmm_model
from kaldi_bridge.formats.stream import read_matrix
from kaldi_bridge.frontend import adapt, project
from kaldi_bridge.lang import PhoneSet


class Model(AcousticModel):
    def train_into(self, out: Path) -> None:
        options, gmm = self.options, self.tree_folder
        if options["first_pass_vocabulary"] and not options["first_pass"]:
            raise InputError(f"models.{self.name}.first_pass_vocabulary: name a first_pass too")
        if options["first_pass"] and not options["speaker_adaptive"]:
            raise InputError(f"models.{self.name}.first_pass: only a speaker_adaptive one has any")
        check_first_pass(self)
        retrain_gmm(
            TandemFeatures(self, out).learn(self.context.layout.set("train")),
            gmm,
            PhoneSet.read(self.context.layout.lang).silence,
            options["gaussians"] or len(read_gmm_model(gmm / "final.mdl")[1].weights),
            self.context.threads,
            out,
            decorrelate=options["projection"] == "lda",
            adaptive=options["speaker_adaptive"],
        )

    def adapt_to(self, data: SetLayout, out: Path) -> None:
        transforms: dict[str, np.ndarray] = {}
        if self.options["first_pass"]:
            speech = self._unadapted(data).sample_speakers(ADAPTATION_SECONDS)
            heard, phones = first_pass(self, data, speech), PhoneSet.read(self.context.layout.lang)
            threads = self.context.threads
            transforms = fit_speakers(self.folder, speech, phones, lambda *_: heard, threads)
        elif self.options["speaker_adaptive"]:
            speech, graph = TandemFeatures(self, self.folder).read(data), self.graph("words")
            with TemporaryDirectory(dir=out) as features:
                write_data(Path(features), speech.items(), read_speakers(data.features))
                transforms = self.context.engine.adapt(self.folder, graph, Path(features))
        write_matrices(out / "trans.ark", transforms.items())

    def adapted_features(self, data: SetLayout) -> Speech:
        return adapt(self._unadapted(data), dict(read_matrices(self.transforms(data))))

    def frame_scores(self, data: SetLayout) -> FrameScores:
        return mixture_scores(self.folder, self.adapted_features(data))

    def _unadapted(self, data: SetLayout) -> Speech:
        speech = TandemFeatures(self, self.folder).read(data)
        return project(speech, read_matrix(self.folder / "final.mat"))
