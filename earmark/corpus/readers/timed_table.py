"""Tables of times and text with no column of audio: Audacity's labels, and ELAN's exports."""

import re
from collections import defaultdict
from pathlib import PureWindowsPath

from earmark.corpus.readers.column_names import key_of
from earmark.corpus.readers.columns import Columns
from earmark.corpus.readers.manifest import field_rows, times_of
from earmark.corpus.readers.reading import Reading
from earmark.corpus.readers.table import Table
from earmark.corpus.tiers.names import role_named
from earmark.corpus.tiers.tier import Annotations, Interval, Link, Role, Tier, links_to
from earmark.errors import InputError

_MEDIA_LINE = re.compile(r'"?#\s*(.{1,2000}?) -- offset: (-?\d{1,12})')  # ELAN's, above the table


def is_timed_table(columns: Columns) -> bool:
    table, places = columns.table, columns.places
    if not (columns.has("start") and (columns.has("end") or columns.has("duration"))):
        return False
    if "audio" not in places or _lists_annotations(table, places["audio"]):
        return True
    if (naming := _tier_column(table)) is not None:
        return any(role_named(name) not in (None, Role.SPEECH) for name in table.sample(naming))
    is_elans = any(name.lower().startswith("begin time - ") for name in table.header)
    return is_elans and "text" not in places


def _tier_column(table: Table) -> int | None:
    keys = map(key_of, table.header)
    return next((at for at, key in enumerate(keys) if key in ("tier", "tiername", "tierid")), None)


def form_of_timed_table(columns: Columns) -> str:
    is_plain = not columns.table.header and columns.places.get("start") == 0
    return "Audacity labels" if is_plain else "table of times, as ELAN exports"


def _lists_annotations(table: Table, at: int) -> bool:
    cells = table.sample(at)
    return bool(cells) and all(cell.lower().endswith(".eaf") for cell in cells)


def timed_annotations(columns: Columns, reading: Reading) -> list[Annotations]:
    """Each column of text is a tier, unless a column gives each row's tier."""
    table = columns.table
    places, texts = _places(columns)
    columns.account_for(at for at in range(table.width) if at not in (*texts, places.get("tier")))
    files: dict[str, dict[tuple[str, str], list[Interval]]] = defaultdict(lambda: defaultdict(list))
    for line, row, cells in field_rows(table, places, reading):
        with reading.skipping_faults(table.path, line):
            start, end = times_of(row)
            if start is None or end is None:
                raise InputError("the row lacks its start or its end")
            tiers, speaker = files[row.get("audio", "")], row.get("speaker", "")
            for at in (at for at in texts if at < len(cells) and cells[at]):
                # With a row for each tier, the speaker is that tier's participant.
                key = (row["tier"], speaker) if "tier" in row else (table.name(at), "")
                own = tiers[key]
                # ELAN repeats a sentence on the row of each of its words.
                if own and own[-1].text == cells[at] and len(texts) > 1 and start <= own[-1].end:
                    own[-1] = own[-1]._replace(end=max(end, own[-1].end))
                else:
                    own.append(Interval(start, end, cells[at], line, "" if key[1] else speaker))
    is_sole = len(texts) == 1 and "tier" not in places
    stated = Role.SPEECH if is_sole and (not table.header or "text" in places) else None
    return [
        Annotations(
            table.path,
            [Tier(tier, own, speaker, stated=stated) for (tier, speaker), own in tiers.items()],
            _links(name, table),
        )
        for name, tiers in (files or {"": {}}).items()
    ]


def _places(columns: Columns) -> tuple[dict[str, int], list[int]]:
    """The fields, which may include `tier`, and the columns of text."""
    table, places, texts = columns.table, dict(columns.places), columns.spare_text()
    if listing := [at for at in columns.spare() if _lists_annotations(table, at)]:
        places.setdefault("audio", listing[-1])
    if table.header:
        if (naming := _tier_column(table)) is not None:
            places["tier"] = naming
        texts = [at for at in texts if at != naming]
    else:  # ELAN writes the tier, the participant, the times and then the text
        start = places.get("start", places.get("start_ms", 0))
        before, after = [at for at in texts if at < start], [at for at in texts if at > start]
        if before and after:
            places |= {**dict(zip(("tier", "speaker"), before, strict=False)), **places}
            texts = after[:1]
    if "text" in places and ("tier" in places or columns.is_settled("text")):
        return places, [places["text"]]
    return places, sorted([*texts, *([places["text"]] if "text" in places else [])])


def _links(name: str, table: Table) -> list[Link]:
    if name.lower().endswith(".eaf"):
        return links_to(PureWindowsPath(name).with_suffix(".wav").as_posix())
    media = filter(None, map(_MEDIA_LINE.match, table.titles))
    return links_to(name) or [Link((found[1],), int(found[2]) / 1000) for found in media]
