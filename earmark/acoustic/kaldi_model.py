"""What the models of Kaldi's recipes have in common."""

from pathlib import Path

from earmark.acoustic.base import AcousticModel, adapted_features
from earmark.errors import InputError
from earmark.layout import SetLayout
from kaldi_bridge.data import FRAME_SECONDS, Speech, read_lengths


class KaldiModel(AcousticModel):
    def adapted_features(self, data: SetLayout) -> Speech:
        """What the model sees: the features of the model named `features`, or of its base."""
        name = self.options.get("features") or self.options["base"]
        return adapted_features(self.context, name, data)

    @property
    def aligned_base(self) -> Path:
        """The base's folder, with the training set's alignments."""
        folder = self.context.layout.model(self.options["base"])
        if not (folder / "ali.gz").exists():
            raise InputError(
                f"models.{self.name}.base: {self.options['base']} keeps no alignments; "
                "name a model that has its own tree"
            )
        return folder

    def scaled(self, option: str, for_three_hours: int, power: float) -> int:
        """An option's value, or if it is null one that follows the amount of speech."""
        frames = sum(read_lengths(self.context.layout.set("train").features).values())
        hours = frames * FRAME_SECONDS / 3600
        return self.options[option] or max(1, round(for_three_hours * (hours / 3) ** power))
