"""What turns speech into a shard: a trained model, or a pretrained encoder alone."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Protocol

from earmark.archive.catalogue import Catalogue
from earmark.archive.model import PackagedModel
from earmark.archive.recordings import Part
from earmark.corpus.utterance import Utterance
from earmark.errors import InputError
from earmark.examples.sounds import SoundWriter
from earmark.examples.space import Sound
from earmark.layout import SetLayout
from earmark.vocabulary.base import Word


class Indexer(Protocol):
    id: str
    sounds: SoundWriter
    adapts: bool  # to each speaker, for which it needs some seconds of them

    def store(self, folder: Path, recordings: Sequence[Path]) -> None:
        """Make the folder, with all that an index needs to hear an example."""

    def resume(self, folder: Path) -> None:
        """Go on as whichever stored that folder would."""

    def index(self, batch: Sequence[Part], shard: SetLayout) -> list[list[Word]]:
        """Fill the shard, and give each part's words."""

    def hear(
        self, segments: Mapping[str, Utterance]
    ) -> tuple[dict[str, Sound], dict[str, list[Word]]]:
        """Each segment's sound and likely words."""


def indexer_of(catalogue: Catalogue, cores: int = 1) -> Indexer:
    """The one that made the index. Both kinds are slow to import."""
    if not catalogue.is_trained:
        from earmark.archive.untrained import Untrained

        return Untrained.read(catalogue.model_folder, cores)
    if not catalogue.holds_whole_model:
        cause = "this index cannot hear examples yet; run `earmark index` on it again"
        raise InputError(cause, catalogue.folder)
    from earmark.archive.recognition import Recogniser

    return Recogniser(PackagedModel.read(catalogue.model_folder), cores)
