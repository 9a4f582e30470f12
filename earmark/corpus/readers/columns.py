"""Which column of a table holds what: by the user's word, by its name, or by its cells."""

import re
from collections.abc import Callable, Iterable
from itertools import combinations
from statistics import median

from earmark.corpus.account import Choice
from earmark.corpus.readers.column_names import TIMES, key_of, named_columns
from earmark.corpus.readers.media import is_file, is_recording, locate, names_audio
from earmark.corpus.readers.reading import Reading, parse_seconds
from earmark.corpus.readers.table import TIME, Table, audio_folders
from earmark.corpus.tiers.names import role_named, words_of
from earmark.corpus.tiers.tier import Role

_FILE_NAME = re.compile(r".*[^\s.]\.(txt|lab|eaf|textgrid|xml|json|jpg|png|pdf)", re.IGNORECASE)
BY_NAME = _NAMED, _SET = "its name says so", "corpus.columns names it"
_THOUSANDS = re.compile(r"\d{1,3}([.,]\d{3})+")
_FRACTION = re.compile(r"(^0|\d{4})[.,]|[.,](\d{1,2}$|\d{4})")
_LONGEST_SEGMENT = 1000  # seconds, for telling times from other numbers


def mostly(cells: list[str], test: Callable[[str], object]) -> bool:
    return bool(cells) and 2 * sum(bool(test(cell)) for cell in cells) > len(cells)


class Columns:
    """`places` has the position of each field, as `named_columns` names them."""

    def __init__(self, table: Table, reading: Reading):
        self.table, self._reading = table, reading
        self.samples = [table.sample(at) for at in range(table.width)]
        self.places = named_columns(table.header)
        self._why = dict.fromkeys(self.places.values(), _NAMED)
        self._settled: set[str] = set()
        for field, name in reading.options.columns:
            self._obey(field, name)
        self._find_audio()
        self._find_times()
        self._find_speaker()
        self._drop_thousands_marks()

    def _obey(self, field: str, name: str | int | None) -> None:
        keys, at = list(map(key_of, self.table.header)), None
        if isinstance(name, str) and key_of(name) in keys:
            at = keys.index(key_of(name))
        elif re.fullmatch("[0-9]{1,4}", str(name)) and 0 < int(str(name)) <= self.table.width:
            at = int(str(name)) - 1
        elif name is not None:
            cause = f"corpus.columns gives {name!r} for {field}, but this has no such column"
            self._reading.warn(cause, self.table.path, self.table.header_line)
            return
        self._settled.add(field)
        self.places = {
            other: place
            for other, place in self.places.items()
            if other.removesuffix("_ms") != field and place != at
        }
        if at is not None:
            in_ms = field in TIMES and {"ms", "msec"} & set(words_of(self.table.name(at))[-1:])
            is_ms = in_ms and "ss" not in words_of(self.table.name(at))
            self.take(f"{field}_ms" if is_ms else field, at, _SET)

    def take(self, field: str, at: int, why: str) -> None:
        self.places[field], self._why[at] = at, why

    def has(self, field: str) -> bool:
        return field in self.places or f"{field}_ms" in self.places

    def is_settled(self, field: str) -> bool:
        return field in self._settled

    def wants(self, field: str) -> bool:
        return not self.has(field) and field not in self._settled

    def spare(self) -> list[int]:
        taken = set(self.places.values())
        return [at for at, cells in enumerate(self.samples) if cells and at not in taken]

    def spare_text(self) -> list[int]:
        """Those with words, rather than numbers or files' names."""
        others = (TIME.fullmatch, names_audio, _FILE_NAME.fullmatch)
        return [
            at for at in self.spare() if not any(mostly(self.samples[at], test) for test in others)
        ]

    def _find_audio(self) -> None:
        folders = audio_folders(self.table.path)

        def is_found(cell: str) -> bool:
            return is_file(path := locate(cell, folders)) and is_recording(path)

        def holds_audio(at: int) -> bool:
            cells = self.samples[at]
            return mostly(cells, names_audio) or mostly(cells[:5], is_found)

        named = self.places.get("audio")
        if "audio" in self._settled or (named is not None and holds_audio(named)):
            return
        ids = [self.places["id"]] if "id" in self.places else []
        fitting = [at for at in (*self.spare(), *ids) if holds_audio(at)]
        fitting.sort(key=lambda at: not mostly(self.samples[at], names_audio))
        if fitting:
            self.places = {field: at for field, at in self.places.items() if at != fitting[0]}
            self.take("audio", fitting[0], "it holds the names of audio files")

    def _find_times(self) -> None:
        """Where nothing names them, they are the first two columns that could be."""
        if not (self.wants("start") and self.wants("end")):
            return
        files = self.samples[self.places["audio"]] if "audio" in self.places else []
        if self.table.header and files and len(set(files)) == len(files):
            return  # each row has a file to itself
        numeric = [at for at in self.spare() if mostly(self.samples[at], TIME.fullmatch)][:12]
        whole = {at for at in numeric if all(map(str.isdecimal, self.samples[at]))}
        if len(numeric) > 2:
            numeric = [at for at in numeric if not (at in whole and self._counts_rows(at))]
        for pair in sorted(combinations(numeric, 2), key=lambda pair: len(whole & set(pair))):
            lengths = self._differences(*pair)
            if 5 * sum(length > 0 for length in lengths) < 3 * len(lengths) or not lengths:
                continue
            unit = "_ms" if whole >= set(pair) and median(lengths) >= 100 else ""
            if median(lengths) < _LONGEST_SEGMENT * (1000 if unit else 1):
                why = f"it holds times in {'milliseconds' if unit else 'seconds'}"
                self.take(f"start{unit}", pair[0], why)
                self.take(f"end{unit}", pair[1], why)
                return

    def _counts_rows(self, at: int) -> bool:
        cells = [cells[at] for _, cells in self.table.rows[:20] if at < len(cells)]
        return cells == list(map(str, range(1, len(cells) + 1)))

    def _differences(self, first: int, second: int) -> list[float]:
        rows = (cells for _, cells in self.table.rows[:200] if second < len(cells))
        pairs = ((cells[first], cells[second]) for cells in rows)
        timed = (pair for pair in pairs if all(map(TIME.fullmatch, pair)))
        return [parse_seconds(end) - parse_seconds(start) for start, end in timed]

    def _drop_thousands_marks(self) -> None:
        """Among whole milliseconds, 1,500 and 1.500 are not one and a half."""
        places = [at for field, at in self.places.items() if field.endswith("_ms")]
        if any(_FRACTION.search(cell) for at in places for cell in self.samples[at]):
            return
        for _, cells in self.table.rows if places else ():
            for at in (at for at in places if at < len(cells) and _THOUSANDS.fullmatch(cells[at])):
                cells[at] = re.sub("[.,]", "", cells[at])

    def _find_speaker(self) -> None:
        for at in self.spare() if self.table.header and self.wants("speaker") else ():
            name = self.table.name(at)
            if role_named(name) is Role.SPEAKERS and "turn" not in name.lower():
                self.take("speaker", at, _NAMED)
                return

    def account_for(self, places: Iterable[int]) -> None:
        fields = {at: field.removesuffix("_ms") for field, at in self.places.items()}
        for at in (at for at in places if self.samples[at]):
            why = self._why[at] if at in fields else self._why_spare(at)
            choice = Choice("column", self.table.name(at), fields.get(at), why)
            self._reading.account.record(choice, self.samples[at][0])

    def _why_spare(self, at: int) -> str:
        role = role_named(self.table.name(at))
        if role in (Role.SPEECH, Role.SCRIPT) and "text" in self.places:
            return f"{self.table.name(self.places['text'])!r} is read in its place"
        return f"its name suggests {role}" if role else "it is none of a manifest's fields"
