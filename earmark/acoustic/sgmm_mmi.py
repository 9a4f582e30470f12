"""An SGMM trained further by boosted MMI. It has its base's tree, features and speaker vectors."""

from pathlib import Path

from earmark.acoustic.rivals import write_unigram
from earmark.acoustic.sgmm import Model as Sgmm
from earmark.errors import InputError
from earmark.layout import SetLayout
from kaldi_bridge.binaries.mmi import MmiOptions, train_mmi
from kaldi_bridge.engine import DecodeOptions
from kaldi_bridge.lang import Lang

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
        with self.workspace() as space:
            write_unigram(self, lang, space / "unigram.arpa")
            train_mmi(space, base.folder, speech, lang, space / "unigram.arpa", options, out)

    def speaker_vectors(self, data: SetLayout) -> Path:
        return self._base.speaker_vectors(data)

    @property
    def _base(self) -> Sgmm:
        name = self.options["base"]
        if self.context.config["models"][name]["type"] != "sgmm":
            raise InputError(f"models.{self.name}.base: {name} is not of type sgmm")
        return Sgmm(self.context, name)
