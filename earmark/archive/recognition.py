"""Running a packaged model on a batch of speech, as the workflow runs it on a set."""

import logging
import os
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import cached_property, partial
from itertools import chain
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import TYPE_CHECKING

import jsonschema
import yaml

from earmark.acoustic.base import load_model
from earmark.archive.documents import write_document
from earmark.archive.model import PackagedModel
from earmark.archive.recordings import Part
from earmark.corpus.utterance import Utterance
from earmark.dataset import extract_features, read_set_lattices
from earmark.decoding import decode_set
from earmark.errors import InputError
from earmark.files import read_json
from earmark.fusion.consensus import Consensus
from earmark.layout import SetLayout
from earmark.search.base import load_searcher
from earmark.transcription import Transcriber, read_proposals, transcribe_set
from earmark.vocabulary.base import Word, load_vocabulary
from earmark.workflow.bundle import BUNDLE
from earmark.workflow.lineage import decodings_of, graph_owner, models_run, reads_encoder
from earmark.workflow.methods import as_list, method_of
from kaldi_bridge.errors import KaldiError
from kaldi_bridge.parallel import parallel_map

if TYPE_CHECKING:
    from earmark.pretrained.front_end import FrontEnd

log = logging.getLogger(__name__)

Heard = dict[str, list[Word]]  # by segment


class Recogniser:
    """In what it makes, a recording's name is its part's place in the batch."""

    def __init__(self, model: PackagedModel, cores: int | None):
        _check_runnable(model)
        self.model, self.context = model, model.context(cores or _available_cores())
        self.decodings = decodings_of(model.config, model.final)
        runs = (models_run(model.config, name) for name, _ in self.decodings)
        self._models = list(dict.fromkeys(chain.from_iterable(runs)))

    @cached_property
    def _encoder(self) -> "FrontEnd | None":
        if not reads_encoder(self.model.config, self._models):
            return None
        from earmark.pretrained.front_end import FrontEnd  # slow to import

        return FrontEnd(self.context.layout.encoder, "auto")

    def index(self, batch: Sequence[Part], shard: SetLayout) -> list[list[Word]]:
        """Fill the shard with each system's index, and give each part's words, for context."""
        if not any(part.spans for part in batch):
            return [[] for _ in batch]
        with self._decoded(batch, shard.root) as data:
            builds = [partial(_build_index, self.model, data, s, shard) for s in self.model.systems]
            heard, *_ = self._share_out([partial(_best_words, self.model, data), *builds])
        return _by_part(batch, heard)

    def transcribe(self, batch: Sequence[Part]) -> list[list[Word]]:
        """Each part's words, from all the systems that the final one combines."""
        if not any(part.spans for part in batch):
            return [[] for _ in batch]
        with self._decoded(batch, None) as data:
            if not self.model.is_combination:
                return _by_part(batch, _best_words(self.model, data))
            self._share_out([partial(_propose, self.model, data, *pair) for pair in self.decodings])
            consensus = Consensus.read(self.context.layout.searcher(self.model.final))
            proposals = read_proposals(self.context, data, self.model.final)
            return _by_part(batch, consensus.transcribe(proposals))

    @contextmanager
    def _decoded(self, batch: Sequence[Part], within: Path | None) -> Iterator[SetLayout]:
        context, segments = self.context, _segments(batch)
        log.info("decoding %.1f minutes of speech", sum(p.speech_seconds for p in batch) / 60)
        try:
            with TemporaryDirectory(prefix="earmark-", dir=within) as scratch:
                data = SetLayout(Path(scratch))
                records = [one.to_record() for one in segments.values()]
                write_document(data.segments / "segments.json", records)
                extract_features(context, segments, _made(data.features))
                if self._encoder:
                    self._encoder.encode_set(data, _made(data.encoded), context.threads)
                for name in self._models:
                    if method_of(context.config, "models", name).adapts:
                        load_model(context, name).adapt_to(data, _made(data.adaptation(name)))
                for pair in self.decodings:
                    self._decode(data, *pair)
                yield data
        except KaldiError as error:
            raise InputError(str(error)) from None

    def _decode(self, data: SetLayout, model: str, vocabulary: str) -> None:
        """After whatever lattices these are made from."""
        config, out = self.context.config, data.lattices(model, vocabulary)
        if out.exists():
            return
        if (owner := graph_owner(config, vocabulary)) != vocabulary:
            self._decode(data, model, owner)
        else:
            for source in as_list(config["models"][model].get("lattices_of")):
                self._decode(data, source, vocabulary)
        decode_set(self.context, data, model, vocabulary, _made(out))

    def _share_out(self, jobs: Sequence[Callable[[], Heard | None]]) -> list[Heard]:
        workers = min(len(jobs), self.context.threads)
        return list(parallel_map(_call, jobs, workers, processes=True))


def _call(job: Callable[[], Heard | None]) -> Heard:
    return job() or {}


def _build_index(model: PackagedModel, data: SetLayout, system: str, shard: SetLayout) -> None:
    load_searcher(model.context(), system).build_index(data, _made(shard.index(system)))


def _propose(model: PackagedModel, data: SetLayout, acoustic: str, vocabulary: str) -> None:
    out = _made(data.transcript(acoustic, vocabulary))
    transcribe_set(model.context(), data, acoustic, vocabulary, out)


def _best_words(model: PackagedModel, data: SetLayout) -> Heard:
    """From the decoding with the fewest errors on dev, of those that leave no word out."""
    context = model.context()
    folders = {p: context.layout.transcriber(*p) for p in decodings_of(model.config, model.final)}

    def drawbacks(pair: tuple[str, str]) -> tuple[bool, float]:
        leaves_gaps = model.config["vocabularies"][pair[1]].get("spell_unknown", False)
        return leaves_gaps, read_json(folders[pair] / "tuned.json")["dev_wer"]

    best = min(folders, key=drawbacks)
    transcriber, vocabulary = Transcriber.read(folders[best]), load_vocabulary(context, best[1])
    lattices = read_set_lattices(data, *best)
    return {id_: transcriber.transcribe(lattice, vocabulary) for id_, lattice in lattices}


def _segments(batch: Sequence[Part]) -> dict[str, Utterance]:
    segments = {}
    for place, part in enumerate(batch):
        for number, span in enumerate(part.spans):
            id_ = _segment_id(place, number)
            segments[id_] = Utterance(id_, part.audio, str(place), f"{place:06}", None, *span)
    return segments


def _segment_id(place: int, number: int) -> str:
    return f"{place:06}-{number:06}"


def _by_part(batch: Sequence[Part], heard: Mapping[str, Sequence[Word]]) -> list[list[Word]]:
    return [
        part.place_words([heard.get(_segment_id(place, n), ()) for n in range(len(part.spans))])
        for place, part in enumerate(batch)
    ]


def _made(folder: Path) -> Path:
    folder.mkdir(parents=True)
    return folder


def _available_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _check_runnable(model: PackagedModel) -> None:
    """These settings reach Kaldi's command lines, so they must be ones that a run could have."""
    path = model.folder / "model.json"
    schema = yaml.safe_load((BUNDLE / "workflow" / "config.schema.yaml").read_bytes())
    settings = [(key, model.config.get(key)) for key in ("engine", "features", "decode")]
    for name, entry in model.config["models"].items():
        settings.append(("decode", entry.get("decode")))
        if "supplied" in entry.get("inputs", ()):
            raise InputError(f"{name} reads features made elsewhere, which new audio lacks", path)
    for key, value in settings:
        try:
            jsonschema.validate(value, schema["properties"][key] | {"$defs": schema["$defs"]})
        except jsonschema.ValidationError as error:
            raise InputError(f"the file is damaged: {key}: {error.message}", path) from None
