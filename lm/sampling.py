"""Random text from a back-off model."""

import numpy as np

from lm.model import ABSENT, Floats, NgramModel
from lm.symbols import BOS_ID, EOS_ID, Ids

_LONGEST = 200  # words; a sentence that gets this far is cut short
_BATCH = 2_000  # sentences drawn side by side
_ATTEMPTS = 1_000


def sample_text(model: NgramModel, tokens: int, seed: int) -> list[list[str]]:
    """Sentences with at least this many tokens in all, counting their ends.

    Words that back off are drawn by rejection, which is slow if back-off weights are far above 1.
    """
    sampler, names = _Sampler(model, seed), model.symbols.names
    text: list[list[str]] = []
    while tokens > 0:
        for sentence in sampler.sentences(min(tokens, _BATCH)):
            if tokens > 0:
                text.append([names[word] for word in sentence])
                tokens -= len(sentence) + 1
    return text


class _Sampler:
    def __init__(self, model: NgramModel, seed: int):
        self._model, self._random = model, np.random.default_rng(seed)
        self._cumulative: list[Floats] = [
            np.r_[0, (10 ** level.log10_probs.astype(float)).cumsum()] for level in model.levels
        ]

    def sentences(self, count: int) -> list[list[int]]:
        sentences: list[list[int]] = [[] for _ in range(count)]
        histories = np.full((count, self._model.order), ABSENT, np.int32)
        histories[:, -1], unfinished = BOS_ID, np.arange(count)
        for _ in range(_LONGEST):
            words = self._draw(histories[:, 1:])
            going = words != EOS_ID
            histories = np.column_stack([histories[:, 1:], words])[going]
            unfinished = unfinished[going]
            for number, word in zip(unfinished.tolist(), words[going].tolist(), strict=True):
                sentences[number].append(word)
            if not len(unfinished):
                break
        return sentences

    def _draw(self, histories: Ids) -> Ids:
        """A word after each history."""
        model, size, order = self._model, len(self._model.symbols), histories.shape[1] + 1
        keys, cumulative = model.levels[order - 1].keys, self._cumulative[order - 1]
        contexts = model.find(histories)
        low, high = (np.searchsorted(keys, (contexts + n) * size) for n in (0, 1))
        points = cumulative[low] + self._random.random(len(histories))
        if order == 1:
            points *= cumulative[-1]  # which rounding leaves a little short of 1
        stored = points < cumulative[high]
        words = np.zeros(len(histories), np.int32)
        words[stored] = keys[np.searchsorted(cumulative, points[stored], "right") - 1] % size
        # The rest back off, and draw again if they get a word that their history stores.
        waiting = np.flatnonzero(~stored)
        for _ in range(_ATTEMPTS):
            if not len(waiting):
                break
            words[waiting] = self._draw(histories[waiting, 1:])
            grams = np.column_stack([histories[waiting], words[waiting]])
            waiting = waiting[model.find(grams) != ABSENT]
        return words
