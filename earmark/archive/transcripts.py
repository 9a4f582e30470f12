"""Transcribing whole recordings."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory

from earmark.archive.annotations import Label, format_eaf, format_srt, format_textgrid
from earmark.archive.model import PackagedModel
from earmark.archive.recognition import Recogniser
from earmark.archive.recordings import (
    AnyPath,
    as_paths,
    audio_files,
    in_batches,
    join_words,
    parts_of,
)
from earmark.errors import InputError
from earmark.nist.ctm import TimedWord, write_ctm
from earmark.vocabulary.base import Word

_LINE_PAUSE, _LONGEST_LINE = 0.5, 7.0  # seconds


@dataclass(frozen=True)
class Transcript:
    audio: Path
    seconds: float
    words: list[Word]  # each with text, start, end and confidence

    def lines(self) -> list[Label]:
        """Broken at pauses, and short enough for subtitles."""
        lines: list[Label] = []
        for text, start, end, _ in self.words:
            last = lines[-1] if lines else None
            if last and start - last.end <= _LINE_PAUSE and end - last.start <= _LONGEST_LINE:
                lines[-1] = Label(last.start, end, f"{last.text} {text}")
            else:
                lines.append(Label(start, end, text))
        return lines


def transcribe(
    model: AnyPath,
    audio: AnyPath | Iterable[AnyPath],
    *,
    cores: int | None = None,
    failures: list[InputError] | None = None,
) -> Iterator[Transcript]:
    """Each recording's transcript. Unreadable files go in `failures`, or else raise at the end."""
    recogniser = Recogniser(PackagedModel.read(Path(model)), cores)
    unread = [] if failures is None else failures
    by_part: dict[int, list[Word]] = {}
    for batch in in_batches(parts_of(audio_files(as_paths(audio)), unread)):
        for part, words in zip(batch, recogniser.transcribe(batch), strict=True):
            by_part[part.number] = words
            if len(by_part) == part.total:
                yield Transcript(part.audio, part.seconds, join_words(by_part))
                by_part = {}
    if unread and failures is None:
        raise unread[0]


def format_transcript(transcript: Transcript, form: str, name: str, folder: Path) -> str:
    """`name` stands for the recording, and `folder` is where the text is going."""
    lines = transcript.lines()
    if form == "text":
        return "".join(f"{line.text}\n" for line in lines)
    if form == "srt":
        return format_srt(lines)
    if form == "ctm":
        with TemporaryDirectory() as scratch:
            timed = (
                TimedWord(name, 1, start, end - start, text, confidence)
                for text, start, end, confidence in transcript.words
            )
            write_ctm(path := Path(scratch, "ctm"), timed)
            return path.read_text(encoding="utf-8")
    tiers = {"text": lines, "words": [Label(w.start, w.end, w.text) for w in transcript.words]}
    if form == "textgrid":
        return format_textgrid(tiers, transcript.seconds)
    return format_eaf(tiers, transcript.audio, folder)
