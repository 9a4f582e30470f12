"""Holding out part of a training set for tuning."""

import hashlib
from collections import Counter
from collections.abc import Sequence

from earmark.corpus.utterance import Utterance
from earmark.errors import InputError

_ENOUGH_SPEAKERS = 8  # with fewer, training misses a voice more than tuning gains from a new one


def hold_out(
    utterances: Sequence[Utterance], share: float
) -> tuple[list[Utterance], list[Utterance]]:
    """The utterances to keep and about `share` of them to hold out, both in their given order.

    Names are drawn in the order of their hashes, so a small edit moves few utterances across.
    """
    if not 0 < share < 1:
        raise InputError(f"the share to hold out must be between 0 and 1, not {share}")
    if len(utterances) < 2:
        raise InputError("too few utterances to hold any out; give more, or a dev set")
    wanted = min(max(1, round(share * len(utterances))), len(utterances) - 1)
    if speakers := _held_speakers(utterances, wanted):
        held = {utterance.id for utterance in utterances if utterance.speaker in speakers}
    else:
        held = set(sorted((utterance.id for utterance in utterances), key=_lot)[:wanted])
    return (
        [utterance for utterance in utterances if utterance.id not in held],
        [utterance for utterance in utterances if utterance.id in held],
    )


def _held_speakers(utterances: Sequence[Utterance], wanted: int) -> set[str]:
    """Whole speakers with about the wanted number of utterances, or none if there are none."""
    sizes = Counter(utterance.speaker for utterance in utterances)
    if len(sizes) < _ENOUGH_SPEAKERS:
        return set()
    most = min(1.6 * wanted, len(utterances) - 1)
    held, total = set(), 0
    for speaker in sorted(sizes, key=_lot):
        if total + sizes[speaker] / 2 <= wanted and total + sizes[speaker] <= most:
            held.add(speaker)
            total += sizes[speaker]
        elif total >= 0.7 * wanted:
            break
    return held if total >= 0.5 * wanted else set()


def _lot(name: str) -> bytes:
    return hashlib.blake2b(name.encode(), digest_size=8).digest()
