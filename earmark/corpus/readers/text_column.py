"""Which column of a manifest holds the speech."""

import json

from earmark.corpus.readers.column_names import COLUMN_NAMES, key_of
from earmark.corpus.readers.columns import Columns, mostly
from earmark.corpus.readers.reading import Reading, excerpt
from earmark.corpus.tiers.names import role_named, words_of
from earmark.corpus.tiers.profile import Profile
from earmark.corpus.tiers.tier import Role

_CATALOGUE_WORDS = {
    *("summary", "topic", "subject", "genre", "prompt", "question", "location", "place", "date"),
    *("content", "contents", "name", "names", "source", "rights", "license", "licence", "keywords"),
    *("caption", "abstract", "accent", "accents", "dialect", "language", "collection", "address"),
}
_SAME_TEXT = 0.6  # the share of words in common between a text and a tidied copy of it


class TextColumn:
    def __init__(self, columns: Columns, reading: Reading):
        self._columns, self._table, self._reading = columns, columns.table, reading
        self._profiles = [Profile.of_texts(cells) for cells in columns.samples]

    def find(self) -> None:
        """With no header, a column of speakers is told from the text here too."""
        columns = self._columns
        if columns.wants("text"):
            (self._find_by_name if self._table.header else self._find_unnamed)()
        elif not columns.is_settled("text"):
            self._weigh_rivals_of(columns.places["text"])
        if not self._table.header and columns.wants("speaker"):
            filled = (at for at in columns.spare_text() if self._is_full(at))
            for at in list(filter(self._could_be_speakers, filled))[:1]:
                columns.take("speaker", at, "it holds a few short names")
                remedy = "if it is not, give the table a row of column names"
                self._warn(f"the column {self._shown([at])} is read as the speakers; {remedy}")

    def _is_full(self, at: int) -> bool:
        rows = self._table.rows
        return sum(any(cells[at : at + 1]) for _, cells in rows) > 0.9 * len(rows)

    def _could_be_speakers(self, at: int) -> bool:
        cells = self._columns.samples[at]
        return len(set(cells)) < max(2, 0.7 * len(cells)) and self._profiles[at].words_each <= 2

    def _holds_sentences(self, at: int) -> bool:
        cells = self._columns.samples[at]
        return mostly(cells, lambda cell: " " in cell) and self._profiles[at].variety > 0.5

    def _weigh_rivals_of(self, first: int) -> None:
        """`text` may be the translation of `transcription`, or the other way round."""
        own, samples = self._profiles[first], self._columns.samples
        for at in self._columns.spare_text():
            name, other = self._table.name(at), self._profiles[at]
            is_named = key_of(name) in COLUMN_NAMES["text"].split()
            if not (is_named or role_named(name) is Role.SPEECH):
                continue
            if other.looks_like or other.share_known_to(own) > _SAME_TEXT:
                continue
            # A phonetic rendering has as many words as what it renders, and a translation seldom.
            lengths = [[len(cell.split()) for cell in samples[one]] for one in (first, at)]
            is_translated = own.wider_language and not other.wider_language
            if is_translated and lengths[0] != lengths[1] and key_of(name).startswith("transcri"):
                why = f"{self._table.name(first)!r} is in {own.wider_language}"
                self._columns.take("text", at, why)
                first, at = at, first
            self._point_out(first, [at])
            return

    def _find_by_name(self) -> None:
        spare, profiles = self._columns.spare_text(), self._profiles
        roles = {
            at: role_named(self._table.name(at))
            for at in spare
            if _CATALOGUE_WORDS.isdisjoint(words_of(self._table.name(at)))
        }
        for role in (Role.SPEECH, Role.SCRIPT, Role.WORDS):
            if named := [at for at in roles if roles[at] is role and not profiles[at].looks_like]:
                self._columns.take("text", named[0], "its name is a transcript's")
                self._weigh_rivals_of(named[0])
                return
        sentences = [at for at in roles if roles[at] is None and self._holds_sentences(at)]
        fitting = [at for at in sentences if not profiles[at].wider_language] or sentences
        if len(fitting) == 1:
            self._columns.take("text", fitting[0], "it holds sentences that could be the speech")
            self._point_out(fitting[0], [at for at in sentences if at not in fitting])
        elif spare:
            likeliest = fitting or [max(spare, key=lambda at: profiles[at].words_each)]
            names = ", ".join(repr(self._table.name(at)) for at in spare)
            self._warn(
                f"no column is named text, so {names} is not read; if the speech is in "
                f"{self._shown(likeliest, ' or ')}, say so in {self._setting(likeliest[0])}"
            )

    def _find_unnamed(self) -> None:
        profiles, spare = self._profiles, self._columns.spare_text()
        spare = [at for at in spare if profiles[at].looks_like is not Role.NUMBERS]
        varied = [at for at in spare if profiles[at].size < 3 or not self._could_be_speakers(at)]
        if not (fitting := list(filter(self._holds_sentences, varied)) or varied[-1:]):
            return
        # Two words a row may be someone's name.
        best = min(
            fitting,
            key=lambda at: (bool(profiles[at].wider_language), profiles[at].words_each <= 2),
        )
        self._columns.take("text", best, "it holds words")
        rivals = [at for at in varied if profiles[at].share_known_to(profiles[best]) < _SAME_TEXT]
        if rivals := [at for at in rivals if at != best]:
            self._point_out(best, rivals)

    def _point_out(self, taken: int, rivals: list[int]) -> None:
        cause = f"the column {self._shown([taken])} is read as the speech"
        cause += f", and not {self._shown(rivals)}" if rivals else ""
        self._warn(f"{cause}; confirm or change this in {self._setting(taken)}")

    def _warn(self, cause: str) -> None:
        self._reading.warn(cause, self._table.path, self._table.header_line)

    def _shown(self, places: list[int], joint: str = ", ") -> str:
        samples = self._columns.samples
        return joint.join(f"{self._table.name(at)!r} ({excerpt(samples[at][0])})" for at in places)

    def _setting(self, at: int) -> str:
        name = self._table.name(at)
        value = name if name.isdecimal() else json.dumps(name, ensure_ascii=False)
        return f"corpus.columns, with columns: {{text: {value}}}"
