"""GMM training with Kaldi's programs, from a flat start to speaker-adaptive triphones."""

from pathlib import Path

import numpy as np

from kaldi_bridge.binaries import alignment
from kaldi_bridge.binaries.shards import Shards
from kaldi_bridge.binaries.tying import TREE_INPUTS, prepare_tree
from kaldi_bridge.binaries.workspace import Workspace
from kaldi_bridge.data import Speech
from kaldi_bridge.engine import GmmSchedule, GmmStage, Transcripts
from kaldi_bridge.formats.archives import write_alignments, write_matrices
from kaldi_bridge.formats.stream import read_matrix, write_matrix
from kaldi_bridge.formats.transitions import TransitionModel
from kaldi_bridge.frontend import adapt, add_deltas, project
from kaldi_bridge.lang import Lang

_ONE_FRAME_IN_FOUR = "--rand-prune=4"  # plenty for a global transform


class GmmTrainer:
    """Keeps `tree`, `final.mdl` and the shards' features, graphs and alignments in step."""

    raw: Speech  # the part of the training set that the current stage uses
    shards: Shards
    speech: Speech  # as the model sees it

    def __init__(self, space: Workspace, text: Transcripts, lang: Lang, schedule: GmmSchedule):
        self.space, self.text, self.lang, self.schedule = space, text, lang, schedule
        self.projection: np.ndarray | None = None  # LDA+MLLT; without one, features get deltas
        self.fmllr: dict[str, np.ndarray] = {}
        alignment.write_lang(space, lang)

    def train(self, whole: Speech, out: Path) -> None:
        for stage, part in self.schedule.parts_of(whole):
            if stage is self.schedule.stages[0]:
                self._take(part)
                self._start_flat()
            else:
                if part is not self.raw:
                    self._take(part)
                    self._compile_graphs()
                self._start_from_previous(stage)
            stage.run(self)
        self._save(out)

    def _take(self, raw: Speech) -> None:
        self.raw = raw
        self.speech = adapt(self._unadapted(), self.fmllr)
        self.shards = Shards.by_utterance(self.space, "train", self.speech)

    def _unadapted(self) -> Speech:
        if self.projection is None:
            return self.raw.map(lambda frames, _: add_deltas(frames))
        return project(self.raw, self.projection)

    def _show(self, speech: Speech) -> None:
        self.speech = speech
        self.shards.write_features(speech)

    def _compile_graphs(self) -> None:
        alignment.compile_graphs(self.shards, self.text, self.lang)

    def realign(self) -> dict[str, np.ndarray]:
        return alignment.align_gmm(self.shards, "final.mdl", self.schedule.boost_silence)

    def _start_flat(self) -> None:
        features, dim = self.shards.names("feats")[0], self.speech.frames.shape[1]
        self.space.run(
            f"gmm-init-mono --shared-phones=sets.int --train-feats=ark:{features}"
            f" topo {dim} final.mdl tree"
        )
        self._compile_graphs()
        self.shards.run("align-equal-compiled ark:JOB.fsts ark:JOB.feats ark:JOB.ali")
        self._estimate("--min-gaussian-occupancy=3")

    def _start_from_previous(self, stage: GmmStage) -> None:
        """Align with the last stage's model, move to this stage's features, and grow a tree."""
        self.realign()
        if stage.kind == "lda_mllt":
            self._estimate_lda()
        elif stage.kind == "sat":
            self.update_fmllr()
        (self.space / "final.mdl").replace(self.space / "previous.mdl")
        by_position = self.schedule.tree_roots == "position"
        prepare_tree(self.shards, self.lang.phones, "previous.mdl", by_position=by_position)
        self.space.run(f"build-tree --max-leaves={stage.leaves} {TREE_INPUTS} tree")
        self.space.run("gmm-init-model tree tree.stats topo final.mdl")
        self.shards.write_integers("previous", self.shards.read_alignments())
        self.shards.run("convert-ali previous.mdl final.mdl tree ark:JOB.previous ark:JOB.ali")
        self._compile_graphs()

    @property
    def num_pdfs(self) -> int:
        return TransitionModel.read(self.space / "final.mdl").num_pdfs

    def reestimate(self, gaussians: int) -> None:
        self._estimate(f"--power=0.25 --mix-up={gaussians}")

    def _estimate(self, options: str) -> None:
        self.shards.run("gmm-acc-stats-ali final.mdl ark:JOB.feats ark:JOB.ali JOB.acc")
        self._update(options, "final.mdl")

    def _update(self, options: str, into: str) -> None:
        self.space.run(
            f"gmm-sum-accs - {self.shards.listed('acc')}", f"gmm-est {options} final.mdl - {into}"
        )

    def _estimate_lda(self) -> None:
        context = self.schedule.splice
        dim = min(self.schedule.lda_dim, (2 * context + 1) * self.raw.frames.shape[1])
        self.shards.write_features(self.raw)
        self.shards.run(*alignment.speech_posteriors(self.lang.phones.silence, "JOB.post"))
        self.shards.run(
            f"splice-feats --left-context={context} --right-context={context} ark:JOB.feats ark:-",
            f"acc-lda {_ONE_FRAME_IN_FOUR} final.mdl ark:- ark:JOB.post JOB.acc",
        )
        self.space.run(f"est-lda --dim={dim} --allow-large-dim lda.mat {self.shards.listed('acc')}")
        self.projection = read_matrix(self.space / "lda.mat")
        self._show(self._unadapted())

    def update_mllt(self) -> None:
        self.shards.run(
            *alignment.speech_posteriors(self.lang.phones.silence),
            f"gmm-acc-mllt {_ONE_FRAME_IN_FOUR} final.mdl ark:JOB.feats ark:- JOB.acc",
        )
        self.space.run(f"est-mllt mllt.mat {self.shards.listed('acc')}")
        self.space.run("gmm-transform-means mllt.mat final.mdl final.mdl")
        self.projection = read_matrix(self.space / "mllt.mat") @ self.projection
        self._show(self._unadapted())

    def update_fmllr(self) -> None:
        unadapted, aligned = self._unadapted(), self.shards.read_alignments()
        self.fmllr = alignment.estimate_fmllr(
            self.space, unadapted, aligned, self.lang.phones.silence, ("final.mdl", self.speech)
        )
        self._show(adapt(unadapted, self.fmllr))

    def _save(self, out: Path) -> None:
        assert self.projection is not None, "the schedule has an LDA+MLLT stage"
        aligned = self.realign()
        write_alignments(out / "ali.gz", ((i, aligned[i]) for i in self.raw.ids if i in aligned))
        write_matrix(out / "final.mat", self.projection)
        write_matrices(out / "trans.ark", self.fmllr.items())

        # The same Gaussians fitted to unadapted features, for a new speaker's first pass.
        self.shards.write_features(self._unadapted(), "unadapted")
        self.shards.run(
            "ali-to-post ark:JOB.ali ark:-",
            "gmm-acc-stats-twofeats final.mdl ark:JOB.feats ark:JOB.unadapted ark:- JOB.acc",
        )
        self._update("--remove-low-count-gaussians=false", "final.alimdl")
        self.space.export(out, "tree", "final.mdl", "final.alimdl")
