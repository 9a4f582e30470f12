"""Toolbox texts whose records have times, in the markers that ELAN reads and writes."""

import re
from pathlib import Path

from earmark.corpus.readers.reading import Reading, parse_seconds
from earmark.corpus.tiers.tier import Annotations, Interval, Tier, links_to
from earmark.errors import InputError
from earmark.limits import LARGEST_ANNOTATION_BYTES

_FIELD = re.compile(r"\\(\S+)\s*(.*)")


def read_toolbox(path: Path, reading: Reading) -> list[Annotations]:
    intervals: dict[str, list[Interval]] = {}
    untimed: dict[str, list[int]] = {}
    media = []
    for line, fields in _records(path, reading):
        media += [fields["ELANMediaURL"]] if "ELANMediaURL" in fields else []
        with reading.skipping_faults(path, line):
            span = [
                parse_seconds(fields[key]) for key in ("ELANBegin", "ELANEnd") if fields.get(key)
            ]
            speaker = fields.get("ELANParticipant", "")
            for marker in (marker for marker in fields if not marker.startswith(("ELAN", "_"))):
                own = intervals.setdefault(marker, [])
                if len(span) == 2:
                    own.append(Interval(span[0], span[1], fields[marker], line, speaker))
                elif fields[marker]:
                    untimed.setdefault(marker, []).append(line)
    if not any(intervals.values()):
        raise InputError("this Toolbox text has no \\ELANBegin and \\ELANEnd times", path)
    tiers = [Tier(name, own, untimed=untimed.get(name, [])) for name, own in intervals.items()]
    return [Annotations(path, tiers, links_to(*media))]


def _records(path: Path, reading: Reading) -> list[tuple[int, dict[str, str]]]:
    """A record starts at the marker before its times. A field that is wrapped comes again."""
    lines = reading.lines(path, LARGEST_ANNOTATION_BYTES)
    fields = [(number, _FIELD.fullmatch(text), text) for number, text in lines]
    markers = [found[1] for _, found, _ in fields if found]
    opening = "ref"
    if opening not in markers and "ELANBegin" in markers[1:]:
        opening = markers[markers.index("ELANBegin", 1) - 1]
    records: list[tuple[int, dict[str, list[str]]]] = [(1, {})]
    marker = "_"
    for number, found, text in fields:
        if found:
            marker, text = found[1], found[2]
            records += [(number, {})] if marker == opening else []
        records[-1][1].setdefault(marker, []).append(text)
    return [(line, {key: " ".join(own[key]).strip() for key in own}) for line, own in records]
