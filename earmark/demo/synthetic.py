"""A corpus of made-up words in many synthetic voices, for tests and for machines without apt."""

import subprocess
import sys
from collections.abc import Iterator
from itertools import cycle
from pathlib import Path

import numpy as np
import soundfile
import soxr

from earmark.demo.errors import DemoUnavailable
from earmark.demo.espeak import Synthesiser, Voice
from earmark.demo.manifests import SHARES, Clip, write_manifests

_CREDIT = (
    "Synthetic speech: made-up words spoken by eSpeak NG. "
    "Scores on it say nothing about real speech."
)
_RATE = 16000
_LANGUAGE = "eo"  # Esperanto spells each sound with one letter
_ONSETS, _VOWELS, _CODAS = "ptkbdgmnlrsfvŝ", "aeiou", ("", "", "", "", "n", "s", "l")
_VARIANTS = {
    "train": ("m1", "f1", "m2", "f2", "m3", "f3", "m6", "f5", "m7", "Andy", "Annie", "Gene"),
    "dev": ("m4", "linda"),
    "eval": ("m5", "f4", "Michael"),
}
_WORDS_A_MINUTE_OF_CORPUS = 25  # new words in the vocabulary
_UNSEEN_EVERY = 4  # every so many sentences of dev and eval get a word that train lacks


def build_synthetic_corpus(folder: Path, *, minutes: float, seed: int = 0) -> None:
    """Write `minutes` of audio in all, three manifests and a credit. No voice is in two sets."""
    # eSpeak cannot be reset, so only a new process gives the same samples every time.
    command = [sys.executable, "-m", __name__, str(folder.absolute()), str(minutes), str(seed)]
    packages = Path(__file__).parents[2]
    result = subprocess.run(command, cwd=packages, capture_output=True, text=True, check=False)
    if result.returncode:
        last_words = result.stderr.strip().rpartition("\n")[2]
        raise DemoUnavailable(f"speech synthesis failed: {last_words}")


def _build(folder: Path, minutes: float, seed: int) -> None:
    rng = np.random.default_rng(seed)
    size = max(30, round(_WORDS_A_MINUTE_OF_CORPUS * minutes))
    words = _make_words(size + size // 8, rng)
    vocabulary, unseen = sorted(words[:size], key=len), words[size:]  # common words are short
    synthesiser = Synthesiser()
    (folder / "audio").mkdir(parents=True, exist_ok=True)
    sets: dict[str, list[Clip]] = {}
    for name, share in SHARES.items():
        sentences = _sentences(vocabulary, [] if name == "train" else unseen, rng)
        voices = cycle([(variant.lower(), _voice(variant, rng)) for variant in _VARIANTS[name]])
        clips: list[Clip] = []
        seconds = 0.0
        while seconds < 60 * minutes * share:
            (speaker, voice), text = next(voices), next(sentences)
            samples = _as_recorded(synthesiser.say(text, voice), synthesiser.rate, rng)
            audio = f"audio/{speaker}-{len(clips):04d}.wav"
            soundfile.write(folder / audio, samples, _RATE)
            clips.append(Clip(audio, speaker, text))
            seconds += len(samples) / _RATE
        sets[name] = sorted(clips)
    write_manifests(folder, sets, _CREDIT)


def _make_words(count: int, rng: np.random.Generator) -> list[str]:
    def syllable() -> str:
        return "".join(part[rng.integers(len(part))] for part in (_ONSETS, _VOWELS, _CODAS))

    words: dict[str, None] = {}
    while len(words) < count:
        words["".join(syllable() for _ in range(rng.integers(2, 4)))] = None
    return list(words)


def _sentences(vocabulary: list[str], unseen: list[str], rng: np.random.Generator) -> Iterator[str]:
    zipf = 1 / np.arange(3, len(vocabulary) + 3)
    zipf /= zipf.sum()
    for turn in cycle(range(_UNSEEN_EVERY)):
        words = [vocabulary[rank] for rank in rng.choice(len(zipf), rng.integers(3, 8), p=zipf)]
        if unseen and turn == 0:
            words[rng.integers(len(words))] = unseen[rng.integers(len(unseen))]
        yield " ".join(words)


def _voice(variant: str, rng: np.random.Generator) -> Voice:
    return Voice(f"{_LANGUAGE}+{variant}", int(rng.integers(155, 190)), int(rng.integers(40, 61)))


def _as_recorded(speech: np.ndarray, rate: int, rng: np.random.Generator) -> np.ndarray:
    """Add what a microphone would: a level of its own, silence at both ends and some hiss."""
    samples = soxr.resample(speech.astype(np.float32), rate, _RATE)
    samples *= rng.uniform(8000, 20000) / np.abs(samples).max()
    samples = np.pad(samples, rng.integers(_RATE // 6, _RATE // 3, size=2))
    return (samples + rng.normal(0, rng.uniform(15, 40), len(samples))).astype(np.int16)


if __name__ == "__main__":
    _build(Path(sys.argv[1]), float(sys.argv[2]), int(sys.argv[3]))
