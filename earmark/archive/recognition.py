"""Running a packaged model on a batch of speech, as the workflow runs it on a set."""

import logging
import shutil
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import cached_property, partial
from itertools import chain
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import TYPE_CHECKING

import jsonschema
import numpy as np
import yaml

from earmark.acoustic.base import load_model
from earmark.archive.documents import write_document
from earmark.archive.guesses import Guesses, pool
from earmark.archive.model import PackagedModel
from earmark.archive.recordings import Part, available_cores, by_span, segments_of
from earmark.corpus.text import TAGS
from earmark.corpus.utterance import Utterance
from earmark.dataset import extract_features, read_set_lattices
from earmark.decoding import decode_set
from earmark.errors import InputError
from earmark.examples.sounds import SoundWriter
from earmark.examples.space import Sound, pooled
from earmark.files import read_json
from earmark.fusion.consensus import Consensus
from earmark.layout import SetLayout
from earmark.registry.bundle import BUNDLE
from earmark.registry.lineage import (
    decodings_of,
    graph_owner,
    models_run,
    reads_encoder,
    tree_owner,
)
from earmark.registry.methods import as_list, method_of
from earmark.search.base import load_searcher
from earmark.search.posterior_index import Weighting
from earmark.search.unit_posteriors import lattice_units
from earmark.search.units import UnitSet
from earmark.transcription import Transcriber, read_proposals, transcribe_set
from earmark.vocabulary.base import Word, load_vocabulary
from kaldi_bridge.data import FRAME_SECONDS, Features, read_speakers, write_data
from kaldi_bridge.errors import KaldiError
from kaldi_bridge.formats.transitions import TransitionModel
from kaldi_bridge.lang import PhoneSet
from kaldi_bridge.lattice.pruning import stretches
from kaldi_bridge.parallel import parallel_map
from lm.errors import LmError

if TYPE_CHECKING:
    from earmark.pretrained.front_end import FrontEnd

log = logging.getLogger(__name__)

Heard = dict[str, list[Word]]  # by segment

_POSTERIOR_SCALE = 0.5  # lattices are overconfident
_LEAST_GUESS, _SPELLING_WEIGHT = 0.003, 3.0


class Recogniser:
    """In what it makes, a recording's name is its part's place in the batch."""

    def __init__(self, model: PackagedModel, cores: int | None):
        check_runnable(model)
        self.model, self.context = model, model.context(cores or available_cores())
        self.id, self.sounds = model.id, SoundWriter()
        self.decodings = decodings_of(model.config, model.final)
        runs = (models_run(model.config, name) for name, _ in self.decodings)
        self._models = list(dict.fromkeys(chain.from_iterable(runs)))
        used = Counter(model.config["systems"][name]["model"] for name in model.systems)
        self._shared = [name for name, systems in used.items() if systems > 1]
        self.adapts = any(method_of(model.config, "models", name).adapts for name in self._models)

    @cached_property
    def _encoder(self) -> "FrontEnd | None":
        if not reads_encoder(self.model.config, self._models):
            return None
        from earmark.pretrained.front_end import FrontEnd  # slow to import

        return FrontEnd(self.context.layout.encoder, "auto")

    def store(self, folder: Path, recordings: Sequence[Path]) -> None:
        """All of the model, since a spoken example must be recognised."""
        shutil.copytree(self.model.folder, folder)

    def resume(self, folder: Path) -> None:
        """The folder is a copy of the model, so there is nothing to learn from it."""

    def index(self, batch: Sequence[Part], shard: SetLayout) -> list[list[Word]]:
        """Fill the shard with all that is searched, and give each part's words."""
        if not (segments := segments_of(batch)):
            return [[] for _ in batch]
        _announce(batch)
        model = self.model
        with self._decoded(segments, shard.root) as (data, encoded):
            builds = [partial(_build_index, model, data, name, shard) for name in model.systems]
            words = partial(_guess, model, data), partial(_best_words, model, data)
            guesses, heard, *_ = self._share_out([*words, *builds])
            self.sounds.write(shard.sounds, segments, self._sounds(data, encoded))
        placed = [part.place_guesses(by_span(part, n, guesses)) for n, part in enumerate(batch)]
        Guesses.of(placed).write(shard.root / "guesses.npz")
        return _by_part(batch, heard)

    def hear(self, segments: Mapping[str, Utterance]) -> tuple[dict[str, Sound], Heard]:
        """Each segment's sound and likely words, as an index would have them."""
        with self._decoded(segments, None) as (data, encoded):
            return self._sounds(data, encoded), _guess(self.model, data)

    def transcribe(self, batch: Sequence[Part]) -> list[list[Word]]:
        """Each part's words, from all the systems that the final one combines."""
        if not (segments := segments_of(batch)):
            return [[] for _ in batch]
        _announce(batch)
        with self._decoded(segments, None) as (data, _):
            if not self.model.is_combination:
                return _by_part(batch, _best_words(self.model, data))
            self._share_out([partial(_propose, self.model, data, *pair) for pair in self.decodings])
            consensus = Consensus.read(self.context.layout.searcher(self.model.final))
            proposals = read_proposals(self.context, data, self.model.final)
            return _by_part(batch, consensus.transcribe(proposals))

    def _sounds(self, data: SetLayout, encoded: Mapping[str, np.ndarray]) -> dict[str, Sound]:
        layout, best = self.context.layout, _best_decoding(self.model)
        tree = layout.model(tree_owner(self.model.config, best[0]))
        transitions, weighting = (
            TransitionModel.read(tree / "final.mdl"),
            _weighting(self.model, best),
        )
        units, sounds = UnitSet.of_phones(PhoneSet.read(layout.lang)), {}
        for id_, lattice in read_set_lattices(data, *best):
            posteriors = lattice_units(lattice, weighting.costs(lattice), transitions, units)
            steps = len(encoded[id_]) if encoded else max(1, len(posteriors) // 4)
            top = encoded[id_] if encoded else np.zeros((steps, 0), np.float16)
            sounds[id_] = Sound(top, pooled(posteriors, 4, steps))
        return sounds

    @contextmanager
    def _decoded(
        self, segments: Mapping[str, Utterance], within: Path | None
    ) -> Iterator[tuple[SetLayout, dict[str, np.ndarray]]]:
        """With each segment's steps of the encoder's top layer, if the model has an encoder."""
        context = self.context
        try:
            with TemporaryDirectory(prefix="earmark-", dir=within) as scratch:
                data = SetLayout(Path(scratch))
                records = [one.to_record() for one in segments.values()]
                write_document(data.segments / "segments.json", records)
                extract_features(context, segments, _made(data.features))
                encoded = self._encode(data)
                for name in self._models:
                    if method_of(context.config, "models", name).adapts:
                        load_model(context, name).adapt_to(data, _made(data.adaptation(name)))
                for name in self._shared:
                    load_model(context, name).share_pass(data)
                for pair in self.decodings:
                    self._decode(data, *pair)
                yield data, encoded
        except (KaldiError, LmError) as error:
            raise InputError(str(error)) from None

    def _encode(self, data: SetLayout) -> dict[str, np.ndarray]:
        if not (encoder := self._encoder):
            return {}
        from earmark.pretrained.front_end import waves_of

        tops = {}

        def features() -> Features:
            for id_, (own, top) in encoder.with_top_layer(waves_of(data), self.context.threads):
                tops[id_] = pooled(top, 2, max(1, len(top) // 2))
                yield id_, own

        write_data(_made(data.encoded), features(), read_speakers(data.features))
        return tops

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


def _announce(batch: Sequence[Part]) -> None:
    log.info("decoding %.1f minutes of speech", sum(part.speech_seconds for part in batch) / 60)


def _call(job: Callable[[], Heard | None]) -> Heard:
    return job() or {}


def _build_index(model: PackagedModel, data: SetLayout, system: str, shard: SetLayout) -> None:
    load_searcher(model.context(), system).build_index(data, _made(shard.index(system)))


def _propose(model: PackagedModel, data: SetLayout, acoustic: str, vocabulary: str) -> None:
    out = _made(data.transcript(acoustic, vocabulary))
    transcribe_set(model.context(), data, acoustic, vocabulary, out)


def _best_decoding(model: PackagedModel) -> tuple[str, str]:
    """The one with the fewest errors on dev, of those that leave no word out."""

    def drawbacks(pair: tuple[str, str]) -> tuple[bool, float]:
        leaves_gaps = model.config["vocabularies"][pair[1]].get("spell_unknown", False)
        tuned = read_json(model.context().layout.transcriber(*pair) / "tuned.json")
        return leaves_gaps, tuned["dev_wer"]

    return min(decodings_of(model.config, model.final), key=drawbacks)


def _best_words(model: PackagedModel, data: SetLayout) -> Heard:
    context, best = model.context(), _best_decoding(model)
    transcriber = Transcriber.read(context.layout.transcriber(*best))
    vocabulary, lattices = load_vocabulary(context, best[1]), read_set_lattices(data, *best)
    return {id_: transcriber.transcribe(lattice, vocabulary) for id_, lattice in lattices}


def _guess(model: PackagedModel, data: SetLayout) -> Heard:
    """Each likely word's chance, averaged over the decodings. Those that spell count for more."""
    context, pairs = model.context(), decodings_of(model.config, model.final)
    vocabularies = [load_vocabulary(context, name) for _, name in pairs]
    weights = [1.0 if one.word_ids else _SPELLING_WEIGHT for one in vocabularies]
    found: Heard = defaultdict(list)
    for pair, vocabulary, weight in zip(pairs, vocabularies, weights, strict=True):
        weighting, share = _weighting(model, pair), weight / sum(weights)
        for id_, whole in read_set_lattices(data, *pair):
            for first, lattice in stretches(whole):
                late = first * FRAME_SECONDS
                likely = vocabulary.likely_words(lattice, weighting.costs(lattice), _LEAST_GUESS)
                found[id_] += [
                    Word(text, start + late, end + late, share * chance)
                    for text, start, end, chance in likely
                    if text not in TAGS
                ]
    return {id_: pool(words) for id_, words in found.items()}


def _weighting(model: PackagedModel, pair: tuple[str, str]) -> Weighting:
    transcriber = Transcriber.read(model.context().layout.transcriber(*pair))
    return Weighting(transcriber.lm_weight, _POSTERIOR_SCALE)


def _by_part(batch: Sequence[Part], heard: Heard) -> list[list[Word]]:
    return [part.place_words(by_span(part, place, heard)) for place, part in enumerate(batch)]


def _made(folder: Path) -> Path:
    folder.mkdir(parents=True)
    return folder


def check_runnable(model: PackagedModel) -> None:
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
