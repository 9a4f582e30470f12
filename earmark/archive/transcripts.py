"""Transcribing whole recordings."""

from collections.abc import Iterable, Iterator, Sequence
from functools import reduce
from itertools import groupby
from pathlib import Path

from earmark.archive.holdings import Channel
from earmark.archive.model import PackagedModel
from earmark.archive.recognition import Recogniser
from earmark.archive.recordings import AnyPath, Part, as_paths, in_batches, parts_of
from earmark.archive.transcript import Transcript, format_transcript
from earmark.archive.turns import USUAL, Listening
from earmark.archive.words import Words
from earmark.errors import InputError
from earmark.listening.files import audio_files
from earmark.vocabulary.base import Word

__all__ = ["Transcript", "find_turns", "format_transcript", "transcribe"]


def transcribe(
    model: AnyPath,
    audio: AnyPath | Iterable[AnyPath],
    *,
    cores: int | None = None,
    failures: list[InputError] | None = None,
    music: str | None = None,
    speakers: int | None = None,
    channels: str | None = None,
) -> Iterator[Transcript]:
    """Each recording's transcript. Unreadable files go in `failures`, or else raise at the end."""
    listening = Listening(music, speakers, channels).over(USUAL)
    recogniser = Recogniser(PackagedModel.read(Path(model)), cores)
    unread = [] if failures is None else failures
    done: list[tuple[Part, list[Word]]] = []
    for batch in in_batches(parts_of(audio_files(as_paths(audio)), unread, lambda _: listening)):
        for part, words in zip(batch, recogniser.transcribe(batch), strict=True):
            done.append((part, words))
            if len(done) == part.total:
                yield _joined(done)
                done = []
    if unread and failures is None:
        raise unread[0]


def find_turns(
    files: Sequence[Path], listening: Listening, failures: list[InputError]
) -> Iterator[Transcript]:
    """Transcripts with no words, which take no decoding."""
    for _, parts in groupby(parts_of(files, failures, lambda _: listening), lambda one: one.audio):
        yield _joined([(part, []) for part in parts])


def _joined(done: Sequence[tuple[Part, list[Word]]]) -> Transcript:
    channels = []
    for number, group in groupby(done, lambda one: one[0].channel):
        parts = list(group)
        turns = sorted({turn for part, _ in parts for turn in part.turns})
        words = reduce(Words.then, (Words.of(words) for _, words in parts))
        channels.append(Channel(number, [], turns, words))
    return Transcript.of(done[0][0].audio, done[0][0].seconds, channels)
