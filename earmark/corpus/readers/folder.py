"""A folder of recordings, with annotation files or plain transcripts among them or with none."""

import re
from collections import defaultdict
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from earmark.corpus.readers import forms
from earmark.corpus.readers.media import AudioByStem, count_by_suffix, recordings_among, stem_key
from earmark.corpus.readers.reading import Entry, Reading
from earmark.corpus.readers.stm import read_stm
from earmark.corpus.tiers.entries import annotated_entries
from earmark.corpus.tiers.exports import is_named_as_hits, why_export
from earmark.corpus.tiers.microphones import namesake, recordings_of
from earmark.corpus.tiers.tier import Annotations, Role
from earmark.errors import InputError

MAIN_SUFFIXES = (".eaf", ".textgrid", ".stm")  # the forms that no other file overrules
_PLAIN_SUFFIXES = (".lab", ".txt")
_NO_TRANSCRIPT = re.compile(
    r"(readme|licen[cs]e|copying|changelog)\b.*|thumbs\.db|desktop\.ini"
    r"|.*\.(pfsx|jpe?g|png|gif|tiff?|md5|sha\d+|pk|sfk|asd|thm|meta|session|eaf\.\d{3}|bak)",
    re.IGNORECASE,
)


class Folder:
    """Goes through the files once, and accounts for each."""

    def __init__(self, folder: Path, files: list[Path], reading: Reading):
        self._folder, self._reading = folder, reading
        self.recordings = recordings_among(files)
        self._audio = AudioByStem(self.recordings) if self.recordings else AudioByStem.near(folder)
        recordings = set(self.recordings)
        self._unread = dict.fromkeys(path for path in files if path not in recordings)
        self._described: set[Path | None] = set()  # recordings whose transcript was found
        self._exports: list[Path] = []

    def transcribed(self) -> list[Entry]:
        for path in list(filter(is_named_as_hits, self._unread)):
            self._pass_over_export(path, Role.HITS)
        by_form = defaultdict(list)
        for path in self._unread:
            by_form[self._rank(path)].append(path)
        plain = {
            recording: path
            for suffix in reversed(_PLAIN_SUFFIXES)
            for path in by_form[None]
            if path.suffix.lower() == suffix and (recording := self._audio.nearest(path))
        }
        entries, files = self._annotated(by_form, plain)
        entries += annotated_entries(files, self._audio, self._reading)
        self._described |= {self._audio.beside(entry.audio) for entry in entries}
        return entries + self._plain(plain)

    def _rank(self, path: Path) -> int | None:
        """Lower for the forms to prefer, and None for a file that has no times."""
        if path.suffix.lower() in MAIN_SUFFIXES:
            return MAIN_SUFFIXES.index(path.suffix.lower())
        rank = forms.rank_of(path)
        is_table = path.suffix.lower() in forms.TABLE_SUFFIXES and namesake(path, self._audio)
        if is_table and forms.has_tiers(path, self._reading):
            rank = len(forms.FORMS)
        return None if rank is None else len(MAIN_SUFFIXES) + rank

    def _annotated(
        self, by_form: dict[int | None, list[Path]], plain: dict[Path, Path]
    ) -> tuple[list[Entry], list[Annotations]]:
        entries: list[Entry] = []
        files: list[Annotations] = []
        stems = set()
        for rank in sorted(rank for rank in by_form if rank is not None):
            found: list[Annotations] = []
            read = []
            for path in by_form[rank]:
                if (path.parent, stem_key(path)) in stems or (
                    rank >= len(MAIN_SUFFIXES) and self._is_redundant(path, plain)
                ):
                    self._pass_over(path, "another transcript of the same recording is read")
                    continue
                contents = self._read(path)
                if why := next(filter(None, map(why_export, contents.annotations)), None):
                    self._pass_over_export(path, why)
                    continue
                stems.add((path.parent, stem_key(path)))
                read.append(path)
                entries += contents.entries
                found += contents.annotations
            self._described |= set(map(self._audio.beside, read))
            self._described |= {self._audio.beside(entry.audio) for entry in entries}
            files += self._by_recording(found)
        return entries, files

    def _is_redundant(self, path: Path, plain: dict[Path, Path]) -> bool:
        """A clip's one line of text needs no times."""
        if not (recording := namesake(path, self._audio)):
            return False
        if recording in self._described:
            return True
        with suppress(InputError):
            return recording in plain and len(self._reading.trial().lines(plain[recording])) == 1
        return False

    def _read(self, path: Path) -> forms.Contents:
        del self._unread[path]
        with self._reading.skipping_faults(path):
            if path.suffix.lower() == ".stm":
                return forms.Contents(read_stm(path, self._audio, self._reading))
            return forms.read_file(path, self._reading)
        return forms.Contents()

    def _by_recording(self, found: list[Annotations]) -> list[Annotations]:
        """Subtitles in two languages, or two tracks of labels, become two tiers to choose from."""
        groups = defaultdict(list)
        for file in found:
            recordings = []
            with suppress(InputError):
                recordings = [one.audio for one in recordings_of(file, self._audio)]
            self._described |= set(map(self._audio.beside, recordings))
            is_track = len(file.tiers) == 1 and file.tiers[0].stated and not file.links
            groups[recordings[0] if recordings and is_track else file].append(file)
        return [group[0] if len(group) == 1 else _as_tiers(group) for group in groups.values()]

    def _plain(self, transcripts: dict[Path, Path]) -> list[Entry]:
        entries = []
        for recording in (path for path in self.recordings if path in transcripts):
            path = transcripts[recording]
            if self._audio.beside(recording) in self._described:
                self._pass_over(path, "another transcript of the same recording is read")
                continue
            del self._unread[path]
            self._described.add(self._audio.beside(recording))
            self._reading.account.forms["plain text beside its clip"] += 1
            with self._reading.skipping_faults(path):
                text = " ".join(self._reading.text(path).split())
                entries.append(Entry(recording, text or None, path, 1))
        _name_speakers_by_folder(entries)
        return entries

    @property
    def has_transcripts(self) -> bool:
        return bool(self._described or self._reading.skipped)

    def _pass_over(self, path: Path, why: str) -> None:
        self._unread.pop(path, None)
        self._reading.account.pass_over(path, why)

    def _pass_over_export(self, path: Path, what: str) -> None:
        self._exports.append(path)
        self._pass_over(path, what)

    def untranscribed(self) -> list[Entry]:
        """The recordings, in a folder that has no transcripts."""
        self._reading.account.forms["audio without transcripts"] += len(self.recordings)
        if self._exports:
            cause = f"this and {len(self._exports) - 1} more are Earmark's own output"
            self._reading.warn(f"{cause}, and are not read as transcripts", self._exports[0])
        if suspects := self._pass_over_the_rest():
            cause = "no transcripts were found; these files are in no form that can be read"
            self._reading.warn(f"{cause}: {_listed(suspects)}", self._folder)
        return [Entry(path, None, path) for path in self.recordings]

    def the_rest(self) -> list[Entry]:
        """In a folder that has transcripts, the recordings without one, if those are wanted."""
        wanted, entries = self._reading.options.with_untranscribed, []
        by_recording = {namesake(path, self._audio): path for path in self._pass_over_the_rest()}
        for path in self.recordings:
            if self._audio.beside(path) != path:
                self._reading.account.pass_over(
                    path, "the same recording is read in another format"
                )
            elif path not in self._described:
                other = by_recording.get(path)
                unreadable = f" ({other.name} is in no form that can be read)" if other else ""
                fate = "counts as untranscribed" if wanted else "is left out"
                cause = f"the recording has no transcript{unreadable}, so it {fate}"
                self._reading.warn(cause, path)
                entries.append(Entry(path, None, path))
        return entries if wanted else []

    def _pass_over_the_rest(self) -> list[Path]:
        """Gives those that could be transcripts."""
        for path in (rest := list(self._unread)):
            self._pass_over(path, "not audio, and not read as a transcript")
        return [path for path in rest if not _NO_TRANSCRIPT.fullmatch(path.name)]


def _listed(files: list[Path]) -> str:
    return f"{count_by_suffix(files)}, such as {files[0].name}"


def _as_tiers(tracks: list[Annotations]) -> Annotations:
    """Each is named by what sets its file's name apart, such as `en` for talk.en.srt."""
    names = [re.split(r"[._ -]", track.source.stem) for track in tracks]
    shared = set(names[0]).intersection(*names)
    tiers = []
    for track, parts in zip(tracks, names, strict=True):
        name = " ".join(part for part in parts if part not in shared) or track.source.name
        tiers.append(replace(track.tiers[0], name=name, stated=None, source=track.source))
    return Annotations(tracks[0].source, tiers)


def _name_speakers_by_folder(entries: list[Entry]) -> None:
    """Forced aligners keep each speaker's clips in a folder named after them."""
    if len({entry.audio.parent.name for entry in entries}) > 1:
        for entry in entries:
            entry.speaker = entry.audio.parent.name
