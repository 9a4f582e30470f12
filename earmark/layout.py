"""Where everything is in a run's `work/` folder. Rules and steps both ask here.

A packaged `model/` has the same layout, less the sets, so the same code reads either.
"""

from dataclasses import dataclass
from pathlib import Path

FILTERBANKS = "filterbanks"  # within a set's features
SELF_TRAINING = "self_training.json"  # within a model, if it was compared with its teacher
REFITTED = "refitted"  # within `work/`


@dataclass(frozen=True)
class SetLayout:
    """What is known and computed about one set of utterances. Each entry is one step's folder."""

    root: Path

    @property
    def segments(self) -> Path:
        return self.root / "segments"

    @property
    def text(self) -> Path:
        return self.root / "text"

    @property
    def features(self) -> Path:
        return self.root / "features"

    @property
    def filterbanks(self) -> Path:
        return self.features / FILTERBANKS

    @property
    def encoded(self) -> Path:
        return self.root / "encoded"

    @property
    def distorted(self) -> Path:
        """Train's only: a folder like `encoded` for each distorted copy of the speech."""
        return self.root / "distorted"

    @property
    def reference(self) -> Path:
        return self.root / "reference"

    @property
    def keywords(self) -> Path:
        return self.root / "keywords"

    @property
    def sounds(self) -> Path:
        """A shard's only: what spoken examples are matched against."""
        return self.root / "sounds"

    def adaptation(self, model: str) -> Path:
        return self.root / "adaptation" / model

    def shared_pass(self, model: str) -> Path:
        """Only while new recordings are decoded."""
        return self.root / f"{model}.hidden.ark"

    def lattices(self, model: str, vocabulary: str) -> Path:
        return self.root / "lattices" / f"{model}.{vocabulary}"

    def transcript(self, model: str, vocabulary: str) -> Path:
        return self.root / "transcripts" / f"{model}.{vocabulary}"

    def consensus(self, combination: str) -> Path:
        return self.root / "transcripts" / combination

    def index(self, system: str) -> Path:
        return self.root / "indexes" / system

    def hits(self, system: str) -> Path:
        return self.root / "hits" / system

    def scores(self, system: str) -> Path:
        return self.root / "scores" / system


@dataclass(frozen=True)
class Layout:
    root: Path
    # Models and vocabularies, by section and name, to take as refitted on a held-out dev too.
    refitted: tuple[tuple[str, str], ...] = ()

    @property
    def demo(self) -> Path:
        return self.root / "demo"

    @property
    def lang(self) -> Path:
        return self.root / "lang"

    @property
    def encoder(self) -> Path:
        return self.root / "encoder"

    def model(self, name: str) -> Path:
        return self._home("models", name) / "models" / name

    def vocabulary(self, name: str) -> Path:
        return self._home("vocabularies", name) / "vocabularies" / name

    def graph(self, model: str, vocabulary: str) -> Path:
        return self._home("vocabularies", vocabulary) / "graphs" / f"{model}.{vocabulary}"

    def transcriber(self, model: str, vocabulary: str) -> Path:
        return self.root / "transcribers" / f"{model}.{vocabulary}"

    def searcher(self, system: str) -> Path:
        """What a system or combination learnt on dev."""
        return self.root / "searchers" / system

    def set(self, name: str) -> SetLayout:
        return SetLayout(self.root / "sets" / name)

    @property
    def learnt_from(self) -> list[SetLayout]:
        """The sets whose words count as known."""
        has_dev = any(section == "vocabularies" for section, _ in self.refitted)
        return [self.set(name) for name in ("train", *["dev"] * has_dev)]

    def _home(self, section: str, name: str) -> Path:
        return self.root / REFITTED if (section, name) in self.refitted else self.root


WORK = Layout(Path("work"))
