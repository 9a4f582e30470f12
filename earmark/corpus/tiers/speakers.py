"""Tiers that say who is speaking."""

import re
from collections.abc import Sequence

from earmark.corpus.tiers.evidence import Evidence
from earmark.corpus.tiers.profile import is_name_code
from earmark.corpus.tiers.tier import Interval, Role
from earmark.corpus.tiers.timing import Timeline

_CODING_NAME = re.compile(
    r"(?i)lang|qualit|rating|grade|emotion|genre|type|categ|style|topic|section"
)
_CODING_LABEL = re.compile(
    r"(question|answer|statement|command|request|response|narrat|quot|direct|indirect|declarat"
    r"|interrogat|good|bad|yes|high|low|ris|fall|english|french|spanish|other)\w*|no|ok",
    re.IGNORECASE,
)


def why_speakers(one: Evidence, tiers: Sequence[Evidence]) -> tuple[str, bool] | None:
    """Why the tier seems to name the speakers, and whether that is sure."""
    if len(tiers) < 2 or one.role not in (None, Role.SPEAKERS):
        return None
    names = {interval.text for interval in one.tier.intervals}
    others = [other for other in tiers if other is not one]
    if one.role is Role.SPEAKERS:
        are_names = all(is_name_code(name) or _could_be_a_name(name) for name in names)
        is_brief = one.profile.words_each < 2 or one.profile.is_repetitive
        verdict = ("its name says so", True) if are_names or is_brief else None
    elif names <= {other.tier.speaker for other in others}:
        verdict = "its text is the participants' names", True
    elif one.tier.controlled or _CODING_NAME.search(one.name) or any(o.speaker for o in others):
        return None
    elif len(names) > 1 and all(map(is_name_code, names)) and one.profile.variety <= 0.7:
        verdict = "its text looks like speakers' codes", False
    elif len(names) > 1 and all(map(_could_be_a_name, names)) and one.profile.is_repetitive:
        verdict = "its text looks like a few names", False
    else:
        return None
    # It labels the whole of another tier, as a speaker's own tier does not.
    least = 0.5 if one.role else 0.9
    rest = (other.timeline for other in others)
    return verdict if any(one.timeline.covers(line.intervals) > least for line in rest) else None


def _could_be_a_name(text: str) -> bool:
    words = text.split()
    capitalised = all(word[0].isupper() and word[-1].isalnum() for word in words)
    return capitalised and not any(map(_CODING_LABEL.fullmatch, words))


def speaker_during(interval: Interval, turns: Timeline) -> str:
    shared = max(turns.overlaps(interval), key=lambda pair: pair[0], default=None)
    return shared[1].text if shared else ""
