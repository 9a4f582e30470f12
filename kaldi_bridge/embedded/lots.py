"""Training a GMM on any amount of speech, in bounded memory.

The stages run on a sample that fits. The mixtures then grow on all of it, read a lot at a time.
"""

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from functools import reduce
from itertools import groupby
from operator import add
from pathlib import Path

import numpy as np

from kaldi_bridge.data import FRAME_SECONDS, Speech, read_lengths, read_speakers, stream_features
from kaldi_bridge.embedded import estimation
from kaldi_bridge.embedded.alignment import Aligner, phone_graph
from kaldi_bridge.embedded.training import (
    GmmHmm,
    align_all,
    aligned_utterances,
    speech_pdfs,
    train_gmm,
)
from kaldi_bridge.embedded.transforms import estimate_fmllr
from kaldi_bridge.engine import ADAPTATION_SECONDS, GmmSchedule, GmmStage, Transcripts
from kaldi_bridge.formats.archives import write_alignments
from kaldi_bridge.formats.gmm import Mixtures, read_gmm_model
from kaldi_bridge.frontend import adapt
from kaldi_bridge.lang import Lang
from kaldi_bridge.parallel import with_progress

_SAMPLE_HOURS, _LOT_HOURS = 8.0, 2.0
_ITERATIONS = 8
_FRAMES_AN_HOUR = 3600 / FRAME_SECONDS


def train_in_lots(
    data: Path, text: Transcripts, lang: Lang, schedule: GmmSchedule, threads: int, out: Path
) -> None:
    lengths = {id_: frames for id_, frames in read_lengths(data).items() if id_ in text}
    share = min(1.0, _SAMPLE_HOURS * _FRAMES_AN_HOUR / sum(lengths.values()))
    sample = {id_: 0 for n, id_ in enumerate(lengths) if n * share % 1 < share}
    stages = tuple(replace(one, gaussians=round(share * one.gaussians)) for one in schedule.stages)
    model = train_gmm(
        next(_read_lots(data, sample)), text, lang, replace(schedule, stages=stages), threads, out
    )
    if share == 1:
        return
    frames_before = np.cumsum([0, *lengths.values()])
    lots = dict(zip(lengths, frames_before // (_LOT_HOURS * _FRAMES_AN_HOUR), strict=False))
    trainer = _LotTrainer(model, data, lots, text, lang, schedule.boost_silence, threads)
    trainer.adapt_and_align(read_gmm_model(out / "final.alimdl")[1])
    trainer.grow(GmmStage("sat", schedule.stages[-1].gaussians, _ITERATIONS, ()))
    trainer.save(out)


def _read_lots(data: Path, lots: dict[str, int]) -> Iterator[Speech]:
    """Those utterances that have a lot's number."""
    speakers, wanted = read_speakers(data), (one for one in stream_features(data) if one[0] in lots)
    for _, own in groupby(wanted, lambda utterance: lots[utterance[0]]):
        yield _joined(dict(own), speakers)


def _joined(matrices: dict[str, np.ndarray], speakers: dict[str, str]) -> Speech:
    return Speech.join(list(matrices), [speakers[id_] for id_ in matrices], [*matrices.values()])


class _LotTrainer:
    """Of all the speech it holds only the alignments, which are a fortieth of the features."""

    def __init__(
        self,
        model: GmmHmm,
        data: Path,
        lots: dict[str, int],
        text: Transcripts,
        lang: Lang,
        boost_silence: float,
        threads: int,
    ):
        self._model, self._data, self._lots, self._text = model, data, lots, text
        self._lang, self._boost_silence, self._threads = lang, boost_silence, threads
        self._alignments: list[np.ndarray] = []

    def adapt_and_align(self, twin: Mixtures) -> None:
        """A speaker keeps the transform from the first lot with plenty of them, or with most."""
        model, heard = self._model, Counter[str]()
        for lot in self._read("adapting"):
            aligner, own = self._aligner(lot), _seconds_of_speakers(lot)
            wanted = {s for s in own if heard[s] < min(own[s], ADAPTATION_SECONDS)}
            judge, judged = twin, lot
            for _ in range(2 if wanted else 0):
                alignment = self._align(aligner, judge, judged)
                pdfs = speech_pdfs(model.transitions, alignment, self._lang.phones.silence)
                found = estimate_fmllr(model.mixtures, lot, pdfs, self._threads, (judge, judged))
                judge, judged = model.mixtures, adapt(lot, found)
                model.fmllr |= {speaker: found[speaker] for speaker in found if speaker in wanted}
            heard |= own
            self._alignments.append(self._align(aligner, model.mixtures, adapt(lot, model.fmllr)))

    def grow(self, stage: GmmStage) -> None:
        model, initial = self._model, len(self._model.mixtures.weights)
        estimation.update_transitions(model.transitions, np.concatenate(self._alignments))
        for iteration in with_progress(range(1, stage.iterations + 1), stage.iterations, "growing"):
            lots = zip(self._read(), self._alignments, strict=True)
            statistics = reduce(_sum, (self._accumulate(*one, adapted=True) for one in lots))
            gaussians = stage.gaussians_after(iteration, initial)
            model.mixtures = estimation.update_mixtures(model.mixtures, statistics, gaussians)

    def save(self, out: Path) -> None:
        model, paths, total = self._model, dict[str, np.ndarray](), None
        self._alignments.clear()
        for lot in self._read("aligning"):
            alignment = self._align(self._aligner(lot), model.mixtures, adapt(lot, model.fmllr))
            paths |= aligned_utterances(lot, alignment)
            total = _sum(total, self._accumulate(lot, alignment, adapted=False))
        assert total is not None
        model.save(out, estimation.update_mixtures(model.mixtures, total, keep_all=True))
        write_alignments(out / "ali.gz", paths.items())

    def _read(self, doing: str | None = None) -> Iterator[Speech]:
        lots = map(self._model.unadapted, _read_lots(self._data, self._lots))
        return with_progress(lots, len({*self._lots.values()}), doing) if doing else lots

    def _aligner(self, lot: Speech) -> Aligner:
        graphs = [phone_graph(self._text[id_], self._lang) for id_ in lot.ids]
        return Aligner(graphs, self._model.tree, self._model.transitions)

    def _align(self, aligner: Aligner, mixtures: Mixtures, speech: Speech) -> np.ndarray:
        model, text, lang = replace(self._model, mixtures=mixtures), self._text, self._lang
        return align_all(model, aligner, speech, text, lang, self._boost_silence, self._threads)

    def _accumulate(
        self, lot: Speech, alignment: np.ndarray, *, adapted: bool
    ) -> estimation.Statistics:
        model, observed = self._model, None if adapted else lot.frames
        frames, pdfs = adapt(lot, model.fmllr).frames, model.transitions.pdf[alignment]
        return estimation.accumulate(model.mixtures, frames, pdfs, self._threads, observed)


def _sum(total: estimation.Statistics | None, more: estimation.Statistics) -> estimation.Statistics:
    return estimation.Statistics(*map(add, total, more)) if total else more


def _seconds_of_speakers(speech: Speech) -> Counter[str]:
    lengths, groups = np.diff(speech.offsets), speech.by_speaker()
    return Counter(
        {name: int(lengths[own].sum() * FRAME_SECONDS) + 1 for name, own in groups.items()}
    )
