"""Earmark's word and proxy search on lattices that Kaldi made, tuned on dev and timed on eval.

    python benchmarks/kaldi_lattices.py CORPUS LANG MODEL DEV_LATTICES EVAL_LATTICES

CORPUS holds dev's and eval's manifest, ECF and RTTM, and eval's kwlist. Each utterance is a whole
recording. Keywords are spelt in the lexicon's units by a table of letters learnt from it, so the
lexicon must have one unit a code point.
"""

import os

os.environ["OPENBLAS_NUM_THREADS"] = "1"

import sys
import time
from pathlib import Path

from earmark.corpus.sources import read_corpus
from earmark.layout import SetLayout
from earmark.nist.ecf import read_ecf
from earmark.nist.kwlist import KeywordList, read_keywords
from earmark.nist.rttm import read_rttm
from earmark.scoring.reference import Reference
from earmark.scoring.summary import summarise
from earmark.search.hits import Hits
from earmark.search.keywords import Search
from earmark.search.posterior_index import POSTERIOR_SCALES, PosteriorIndex, Weighting
from earmark.search.shards import Shards
from earmark.search.similar import SoundAlikes
from earmark.search.timeline import Timeline
from earmark.search.tuning import DevSet, tuning_keywords
from earmark.search.units import Speller, UnitSet
from kaldi_bridge.formats.lattices import read_lattices
from kaldi_bridge.formats.tables import read_rows, read_symbols
from kaldi_bridge.formats.transitions import TransitionModel
from kaldi_bridge.lang import PhoneSet, read_boundaries
from kaldi_bridge.lattice.lattice import Lattice
from kaldi_bridge.lattice.word_alignment import WordAligner

LM_WEIGHTS = [6.0, 7, 8, 10, 12, 14, 17, 20, 24]
PROXIES = {"merge": "words", "known": "similar", "expansions": None, "lm_scale": 1.0}


def read_speller(lang: Path) -> Speller:
    names = [name for name in read_symbols(lang / "phones.txt") if not name.startswith("#")]
    entries = [row for row in read_rows(lang / "lexicon.txt") if not row[0].startswith("<")]
    units = {
        letter: unit for word, *spelt in entries for letter, unit in zip(word, spelt, strict=True)
    }
    silence = [n for n, name in enumerate(names) if name[:-2] not in units.values()]
    phones = PhoneSet(names, silence, [], [])
    return Speller(UnitSet.of_phones(phones), lambda word: [[units.get(c, "?") for c in word]])


def main(corpus: Path, lang: Path, model: Path, dev_lattices: Path, eval_lattices: Path) -> None:
    transitions = TransitionModel.read(model)
    aligner = WordAligner(transitions, read_boundaries(lang / "word_boundary.int"))
    ids = {word: n for n, word in enumerate(read_symbols(lang / "words.txt")) if n}

    def load(
        name: str, path: Path, keywords: KeywordList
    ) -> tuple[DevSet, list[tuple[str, Lattice]]]:
        lattices = [(id_, aligner.align(lattice)) for id_, lattice in read_lattices(path)]
        names, lengths = (
            [id_ for id_, _ in lattices],
            [int(x.state_frames()[-1]) for _, x in lattices],
        )
        timeline = Timeline(names, names, [1] * len(names), [0.0] * len(names), lengths)
        truth = read_ecf(corpus / f"{name}.ecf.xml"), read_rttm(corpus / f"{name}.rttm")
        reference = Reference(*truth, keywords)
        search = Search.of(keywords, reference.trials)
        return DevSet(SetLayout(corpus), timeline, search, reference), lattices

    text = {one.id: (one.text or "").split() for one in read_corpus(corpus / "dev.tsv")}
    dev, lattices = load("dev", dev_lattices, tuning_keywords(text.values(), ids, 0))

    def find_words(on: DevSet, lattices: list[tuple[str, Lattice]], **weighting: float) -> Hits:
        index = PosteriorIndex.of_lattices(lattices, on.timeline, Weighting.of(weighting))
        return index.find_words(on.timeline, on.queries, ids)

    for_words, word_hits = dev.optimise(
        lambda **weighting: find_words(dev, lattices, **weighting),
        posterior_scale=POSTERIOR_SCALES,
        lm_weight=LM_WEIGHTS,
    )
    proxies = SoundAlikes(transitions, read_speller(lang), ids, PROXIES)
    confusions, for_proxies, proxy_hits = proxies.tune(dev, text, lattices, LM_WEIGHTS)

    keywords, started = read_keywords(corpus / "eval.kwlist.xml"), time.process_time()
    test, lattices = load("eval", eval_lattices, keywords)
    print(f"reading and word alignment: {time.process_time() - started:.1f} CPU seconds")
    _, unknown, trials = test.search

    def find_proxies() -> Hits:
        index = proxies.index(lattices, test.timeline, Weighting.of(for_proxies))
        queries = {kwid: test.queries[kwid] for kwid in sorted(unknown)}
        return proxies.find(Shards.single(test.timeline, index), queries, confusions, for_proxies)

    for kind, dev_hits, find in (
        ("known", word_hits, lambda: find_words(test, lattices, **for_words)),
        ("unknown", proxy_hits, find_proxies),
    ):
        started, hits = time.process_time(), find()
        seconds = time.process_time() - started
        decided = dev.fit_decisions(dev_hits)[0].apply(hits, unknown, trials)
        atwv = summarise(test.reference.align(decided), keywords)[kind]["atwv"]
        print(
            f"{kind} keywords: ATWV {atwv:.4f}; indexed and searched in {seconds:.1f} CPU seconds"
        )


if __name__ == "__main__":
    if len(sys.argv) != 6:
        sys.exit(__doc__)
    main(*map(Path, sys.argv[1:]))
