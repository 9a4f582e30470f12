"""Measure P2G and G2P accuracy, and lexicon expansion, on a table of words and pronunciations.

python benchmarks/expansion.py accuracy LEXICON
python benchmarks/expansion.py expand LEXICON --entries 2000000 --out expanded.tsv
"""

import argparse
import os
import resource
import time
import unicodedata
from collections.abc import Sequence
from itertools import islice
from pathlib import Path

from earmark.textfile import read_lines
from lexicon.conversion import G2P, P2G
from lexicon.entries import Lexicon, Pronunciation, Unit, spelt_entries
from lexicon.expansion import expand
from lexicon.supplied import parse_supplied

Row = tuple[str, Pronunciation]

HELD_OUT_EVERY = 50


def read_rows(path: Path) -> list[Row]:
    """Entries without a space or `_`, lower-cased, with no syllable marks."""
    table = (line.split("\t") for line in read_lines(path) if "\t" in line and line[0] != "#")
    return [
        (
            unicodedata.normalize("NFC", word.lower()),
            Pronunciation(tuple(Unit(phone) for phone in phones.split() if phone != ".")),
        )
        for word, phones, *_ in table
        if " " not in word and "_" not in word and phones.strip()
    ]


def as_lexicon(rows: Sequence[Row]) -> Lexicon:
    lexicon: Lexicon = {}
    for word, pronunciation in rows:
        lexicon.setdefault(word, []).append(pronunciation)
    return lexicon


def measure_accuracy(path: Path) -> None:
    rows = read_rows(path)
    train, test = as_lexicon(rows[0::10]), rows[5::50]
    speller, pronouncer = P2G.train(train), G2P.train(train)
    sounds = [speller.code.encode(one.units) for _, one in test]
    list(speller.spell(sounds[:1]))  # loads the compiled code
    started = time.process_time()
    spelt = [[word for word, _ in guesses] for guesses in speller.spell(sounds)]
    speed = len(test) / (time.process_time() - started)
    spelt_right = sum(guess == [word] for guess, (word, _) in zip(spelt, test, strict=True))
    said_right = sum(pronouncer.pronounce(word) == [one] for word, one in test)
    print(f"{len(rows[0::10])} entries to train on, {len(test)} to test")
    print(f"P2G: {spelt_right / len(test):.1%} of words right, {speed:,.0f} a CPU second")
    print(f"G2P: {said_right / len(test):.1%} of words right")


def measure_expansion(path: Path, entries: int, out: Path) -> None:
    lexicon = parse_supplied(read_lines(path))
    held_out = {word: lexicon.pop(word) for word in list(lexicon)[5::HELD_OUT_EVERY]}
    spellings = {unicodedata.normalize("NFC", word) for word in held_out}
    pronunciations: dict[str, set[str]] = {}
    for word, one in spelt_entries(held_out):
        pronunciations.setdefault(" ".join(unit.name for unit in one.units), set()).add(word)
    spelt: set[str] = set()
    said: set[str] = set()
    print("entries\theld-out spellings\theld-out pronunciations\tCPU seconds")
    with out.open("w", encoding="utf-8") as stream:
        for count, (word, units, probability) in enumerate(islice(expand(lexicon), entries), 1):
            phones = " ".join([unit.name for unit in units])
            stream.write(f"{word}\t{probability:.3g}\t{phones}\n")
            if word in spellings:
                spelt.add(word)
            said.update(pronunciations.get(phones, ()))
            if count in (10_000, 100_000, 1_000_000, entries):
                shares = f"{len(spelt) / len(held_out):.1%}\t{len(said) / len(held_out):.1%}"
                print(f"{count:,}\t{shares}\t{time.process_time():.0f}", flush=True)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss  # in KiB on Linux
    print(f"{len(held_out)} words held out; peak memory {peak / 2**20:.2f} GiB")


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("measure", choices=["accuracy", "expand"])
    parser.add_argument("lexicon", type=Path)
    parser.add_argument("--entries", type=int, default=2_000_000)
    parser.add_argument("--out", type=Path, default=Path(os.devnull))
    options = parser.parse_args()
    if options.measure == "accuracy":
        measure_accuracy(options.lexicon)
    else:
        measure_expansion(options.lexicon, options.entries, options.out)


if __name__ == "__main__":
    main()
