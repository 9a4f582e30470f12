"""An SGMM trained further by boosted MMI. It has its base's tree, features and speaker vectors."""

from pathlib import Path
from tempfile import TemporaryDirectory

from earmark.acoustic.rivals import write_unigram
from earmark.acoustic.sgmm import Model as Sgmm
from earmark.errors import InputError
from earmark.layout import SetLayout
from kaldi_bridge.engine import DecodeOptions
from kaldi_bridge.formats.transitions import TransitionModel
from kaldi_bridge.formats.tree import Tree
from kaldi_bridge.graph import write_graph
from kaldi_bridge.lang import Lang
from kaldi_bridge.sgmm_engine import MmiOptions

_ACOUSTIC_SCALE = 0.1


class Model(Sgmm):
    def train_into(self, out: Path) -> None:
        layout, train, base = self.context.layout, self.context.layout.set("train"), self._base
        beams = {key: self.options[key] for key in ("beam", "lattice_beam", "max_active")}
        denominator = DecodeOptions(**beams, acoustic_scale=_ACOUSTIC_SCALE)
        options = MmiOptions(self.options["iterations"], self.options["boost"], denominator)
        speech, lang = base.adapted_features(train), Lang.read(layout.lang)
        if self.options["hours"]:
            speech = speech.sample(self.options["hours"] * 3600)
        tied = Tree.read(base.folder / "tree"), TransitionModel.read(base.folder / "final.mdl")
        with TemporaryDirectory(dir=out) as scratch:
            graph = Path(scratch)
            write_unigram(self, lang, graph / "lm.arpa")
            write_graph(graph, lang, graph / "lm.arpa", *tied)
            self.engine.train_mmi(base.folder, graph, speech, options, out)

    def speaker_vectors(self, data: SetLayout) -> Path:
        return self._base.speaker_vectors(data)

    @property
    def _base(self) -> Sgmm:
        name = self.options["base"]
        if self.context.config["models"][name]["type"] != "sgmm":
            raise InputError(f"models.{self.name}.base: {name} is not of type sgmm")
        return Sgmm(self.context, name)
