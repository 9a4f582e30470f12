"""Parts of words, from which the decoder can put together words that training never saw."""

import math
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from functools import cache, cached_property
from itertools import islice, product
from pathlib import Path

import numpy as np

from earmark.files import write_text
from earmark.textfile import read_lines
from earmark.vocabulary.base import Word
from earmark.vocabulary.counted import Counted, CountedVocabulary
from earmark.vocabulary.pronouncer import Pronouncer
from earmark.vocabulary.segmentation import in_units, read_segmentation
from earmark.vocabulary.texts import Sentences, Texts
from kaldi_bridge.data import FRAME_SECONDS
from kaldi_bridge.lang import ENDS_WORD, STARTS_WORD, UNKNOWN_WORD, Lang, PhoneSet, unit_of
from kaldi_bridge.lattice.lattice import Lattice
from kaldi_bridge.lattice.spelling import spelt_words
from lexicon.conversion import P2G, UnitCode
from lexicon.entries import (
    SPECIAL_WORDS,
    Lexicon,
    Pronunciation,
    Unit,
    format_lexicon,
    parse_entries,
)
from lexicon.joint import JointModel
from lexicon.morphs import MorphSegmenter
from lexicon.subwords import Segmenter, Units
from lm.selection import Report, build_language_model

_MOST_P2G_EXAMPLES = 20_000
_MOST_PIECES = 300


class Vocabulary(CountedVocabulary):
    def count(self, texts: Texts, like: Report | None = None) -> Counted:
        phones, pronouncer = PhoneSet.read(self.context.layout.lang), self._pronouncer
        lexicon = dict(
            pronouncer.lang(phones, texts.words & {"<noise>", "<v-noise>"}).pronunciations
        )

        def token(piece: Units, starts: bool, ends: bool) -> str:
            spelling = phones.spell([unit.name for unit in piece], starts, ends)
            name = ".".join(phones.names[phone] for phone in spelling)
            lexicon[name] = [spelling]
            return name

        inventory, units_of = pronouncer.inventory, cache(self._units_of)
        running_words = [
            units for line in texts.train for word in line if (units := units_of(word))
        ]
        segmenter = self._segmenter(running_words)

        @cache
        def tokens_of(word: str) -> list[str]:
            pieces = segmenter.split(units_of(word))
            tokens = [token(p, n == 0, n == len(pieces) - 1) for n, p in enumerate(pieces)]
            return tokens or [word if word in lexicon else UNKNOWN_WORD]

        def divide(text: Sentences) -> Sentences:
            return [[token for word in line for token in tokens_of(word)] for line in text]

        speech_units = set(inventory.units) - set(inventory.silence_units)
        for unit, starts, ends in product(speech_units, (True, False), (True, False)):
            token((unit,), starts, ends)
        train, extra = divide(texts.train), [divide(text) for text in texts.extra]
        lang = Lang(phones, dict(sorted(lexicon.items())))  # before dev can add to it
        model, report = build_language_model(
            train,
            divide(texts.dev),
            order=self.options["order"],
            smoothings=self.context.config["lm"]["smoothings"],
            cutoffs=[self.options["cutoffs"]],
            extra_texts=extra,
            vocabulary=lang.pronunciations,
            max_ngrams=self.context.config["lm"]["max_ngrams"],
            like=like,
        )
        return Counted(lang, model, report, math.log(report["dev_perplexity"] or 1))

    def write(self, out: Path, counted: Counted, texts: Texts) -> None:
        """Transcripts spell known words as the text most often does, and others as those teach."""
        super().write(out, counted, texts)
        counts = Counter(
            word for text in (texts.train, *texts.extra) for line in text for word in line
        )
        known = {
            word: [Pronunciation(units)]
            for word, _ in counts.most_common()
            if (units := self._units_of(word))
        }
        write_text(out / "known.txt", format_lexicon(known))
        P2G.train(_examples(known)).model.write(out / "p2g")
        if self.options["recurrent"]:
            self._write_unit_models(out, counted.lang, texts)

    def _write_unit_models(self, out: Path, lang: Lang, texts: Texts) -> None:
        from earmark.vocabulary.unit_model import train_unit_models  # PyTorch is slow to import

        @cache
        def spell(word: str) -> list[str]:
            noise = lang.pronunciations.get(word, lang.pronunciations[UNKNOWN_WORD])[0]
            phones = lang.phones.spell([unit.name for unit in self._units_of(word)]) or noise
            return [lang.phones.names[phone] for phone in phones]

        config = self.context.config
        # A teacher's transcripts come last. They would only teach the networks its mistakes.
        written = texts._replace(extra=texts.extra[: len(config["lm"]["extra_text"])])
        train_unit_models(out, written, spell, lang.phones.names[1:], config["seed"])

    def rescore(self, lattices: Iterator[tuple[str, Lattice]]) -> Iterator[tuple[str, Lattice]]:
        if not (share := self.options["recurrent"]):
            return lattices
        from earmark.vocabulary.unit_model import rescore_units

        return rescore_units(lattices, self.folder, self.symbols, share)

    def _segmenter(self, running_words: Sequence[Units]) -> Segmenter | MorphSegmenter:
        config, path = self.context.config, self.options["segmentation"]
        units = self._pronouncer.inventory.units
        if self.options["segmenter"] == "sentencepiece" and not path:
            return Segmenter(running_words, units, self._pieces(running_words))
        spelt = read_segmentation(Path(path), config) if path else []
        given = [pieces for morphs in spelt if (pieces := in_units(morphs, self._units_of))]
        return MorphSegmenter(running_words, units, given, config["seed"])

    def _pieces(self, running_words: Sequence[Units]) -> int:
        if self.options["pieces"] is not None:
            return self.options["pieces"]
        return min(_MOST_PIECES, round(sum(map(len, running_words)) ** 0.5))

    def _units_of(self, word: str) -> Units:
        variants = [] if word in SPECIAL_WORDS else self._pronouncer.pronunciations(word)
        return variants[0].units if variants else ()

    @cached_property
    def _pronouncer(self) -> Pronouncer:
        return Pronouncer.read(self.context.layout.lang)

    @cached_property
    def _phones(self) -> PhoneSet:
        return PhoneSet.read(self.folder)

    @cached_property
    def symbols(self) -> list[str]:
        return self._phones.names

    @cached_property
    def word_ids(self) -> dict[str, int]:
        return {}

    @cached_property
    def _speller(self) -> tuple[dict[Units, str], P2G]:
        known = parse_entries(read_lines(self.folder / "known.txt"))
        p2g = P2G(UnitCode.of(_examples(known)), JointModel.read(self.folder / "p2g"))
        return {variants[0].units: word for word, variants in reversed(known.items())}, p2g

    @cached_property
    def _units(self) -> list[Unit]:
        return [Unit.parse(unit_of(name)) for name in self._phones.names]

    def _spelt(self, words: Iterable[tuple[Sequence[int], float, float, float]]) -> list[Word]:
        """Words from their phones, start, end and confidence. Those with a noise in them go."""
        (spellings, p2g), noises = self._speller, set(self._phones.silence)
        said = [
            (tuple(self._units[phone] for phone in phones), Word("", start, end, confidence))
            for phones, start, end, confidence in words
            if noises.isdisjoint(phones)
        ]
        new = list({units for units, _ in said if units not in spellings})
        for units, guesses in zip(new, p2g.spell([p2g.code.encode(u) for u in new]), strict=True):
            spellings[units] = guesses[0][0] if guesses else ""
        return [word._replace(text=spellings[units]) for units, word in said if spellings[units]]

    def join_tokens(self, tokens: list[Word]) -> list[Word]:
        ids, places = self._phones.ids, self._phones.boundaries
        groups: list[list[Word]] = [[]]
        for token in tokens:
            if places[ids[token.text]] in STARTS_WORD:
                groups.append([])
            groups[-1].append(token)
            if places[ids[token.text]] in ENDS_WORD:
                groups.append([])
        return self._spelt(
            (
                [ids[t.text] for t in group],
                group[0].start,
                group[-1].end,
                min(t.confidence for t in group),
            )
            for group in groups
            if group
        )

    def likely_words(self, lattice: Lattice, costs: np.ndarray, least: float) -> list[Word]:
        found = spelt_words(lattice, costs, self._phones.boundaries, least)
        return self._spelt(
            (p, start * FRAME_SECONDS, end * FRAME_SECONDS, m) for p, start, end, m in found
        )


def _examples(known: Lexicon) -> Lexicon:
    return dict(islice(known.items(), _MOST_P2G_EXAMPLES))
