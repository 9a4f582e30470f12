"""Where everything is in a run's `work/` folder. Rules and steps both ask here.

A packaged `model/` has the same layout, less the sets, so the same code reads either.
"""

from dataclasses import dataclass
from pathlib import Path

FILTERBANKS = "filterbanks"  # within a set's features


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
    def reference(self) -> Path:
        return self.root / "reference"

    @property
    def keywords(self) -> Path:
        return self.root / "keywords"

    def adaptation(self, model: str) -> Path:
        return self.root / "adaptation" / model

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

    @property
    def demo(self) -> Path:
        return self.root / "demo"

    @property
    def lang(self) -> Path:
        return self.root / "lang"

    def model(self, name: str) -> Path:
        return self.root / "models" / name

    def vocabulary(self, name: str) -> Path:
        return self.root / "vocabularies" / name

    def graph(self, model: str, vocabulary: str) -> Path:
        return self.root / "graphs" / f"{model}.{vocabulary}"

    def transcriber(self, model: str, vocabulary: str) -> Path:
        return self.root / "transcribers" / f"{model}.{vocabulary}"

    def searcher(self, system: str) -> Path:
        """What a system or combination learnt on dev."""
        return self.root / "searchers" / system

    def set(self, name: str) -> SetLayout:
        return SetLayout(self.root / "sets" / name)


WORK = Layout(Path("work"))
