"""Finding the spoken words that fit a pattern, among all that the recogniser found likely."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from earmark.archive.holdings import Holdings
from earmark.archive.lines import Transcripts
from earmark.archive.places import best_of_overlapping, places_of
from earmark.archive.queries import Matcher
from earmark.search.hits import Hits, make_hits
from earmark.search.posterior_index import LONGEST_PAUSE

_OVERLAP = 0.1  # seconds that two words of a phrase may share
_POWER = 0.6  # a word's chance is shared with misspellings that do not fit, so it is too low
_SOUND_ALIKE = 0.05  # what a typed search for the pattern's letters counts for
_FEWEST_LETTERS = 4  # for such a search to say anything


def find_pattern(holdings: Holdings, words: Sequence[Matcher]) -> Hits:
    """A hit's score is the chance of all the spellings that fit, and `heard` the likeliest."""
    found = _find_word(holdings, words[0])
    for matcher in words[1:]:
        found = _followed(found, _find_word(holdings, matcher))
    return found.assign(score=found["score"] ** _POWER)


def letters_to_type(phrase: Sequence[str]) -> str | None:
    """Those of `stem*`, `*suffix` or `*part*`."""
    letters = " ".join(phrase).strip("*")
    return letters if len(letters) >= _FEWEST_LETTERS and set(letters).isdisjoint("* ") else None


def with_sound_alikes(found: Hits, typed: Hits, transcripts: Transcripts) -> Hits:
    """Add, far down the list, the whole words in which a typed search hears the letters."""
    words = [transcripts.at(place).word_at(place.middle) for place in places_of(typed)]
    alikes = typed[np.array([word is not None for word in words], bool)]
    heard = [word for word in words if word]
    alikes = alikes[list(make_hits())].assign(
        start=np.array([word.start for word in heard], float),
        duration=np.array([word.end - word.start for word in heard], float),
        score=_SOUND_ALIKE * alikes["probability"],
        heard=[word.text for word in heard],
    )
    # A word that does fit keeps its own times and spelling, however unlikely it is.
    both = pd.concat([found.assign(rank=found["score"] + 1), alikes.assign(rank=alikes["score"])])
    return best_of_overlapping(both, "rank", add="score").drop(columns="rank")


def _find_word(holdings: Holdings, matcher: Matcher) -> Hits:
    found = [make_hits().assign(heard="")]
    for shard, keys in holdings.keys.items():
        rows, heard = (spellings := holdings.spellings(shard)).fitting(matcher)
        place, own = spellings.places_of(rows), spellings.guesses[rows]
        where = {"kwid": "", "file": keys[place], "channel": holdings.channel_numbers(shard)[place]}
        times = {"start": own["start"] / 100, "duration": (own["end"] - own["start"]) / 100}
        hits = make_hits(where | times | {"score": own["chance"]}).assign(heard=heard)
        found.append(best_of_overlapping(hits[hits["file"] != ""], add="score"))
    return pd.concat(found, ignore_index=True)


def _followed(first: Hits, second: Hits) -> Hits:
    """Each of `first`, joined to those of `second` that come just after it."""
    joined, following = [first[:0]], dict(list(second.groupby(["file", "channel"])))
    for track, before in first.groupby(["file", "channel"]):
        if track not in following:
            continue
        after, ends = following[track].sort_values("start"), before["start"] + before["duration"]
        low, high = (after["start"].searchsorted(ends + gap) for gap in (-_OVERLAP, LONGEST_PAUSE))
        a = before.iloc[np.repeat(np.arange(len(before)), high - low)].reset_index(drop=True)
        b = after.iloc[np.concatenate(list(map(np.arange, low, high)))].reset_index(drop=True)
        pairs = a.assign(
            duration=b["start"] + b["duration"] - a["start"],
            score=a["score"] * b["score"],
            heard=a["heard"].astype(str) + " " + b["heard"].astype(str),
        )
        joined.append(pairs[b["start"] + b["duration"] / 2 > a["start"] + a["duration"]])
    return best_of_overlapping(pd.concat(joined, ignore_index=True))
