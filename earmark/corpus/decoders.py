"""Reading frames from an audio file: libsndfile where it can, FFmpeg for the rest."""

import io
import os
from functools import partial
from pathlib import Path
from typing import Protocol

import numpy as np
import soundfile

from earmark.corpus.containers import Spliced, is_broken_ogg, mended_wav, refuse_shortened_law
from earmark.errors import InputError


class Decoder(Protocol):
    rate: int
    channels: int

    def length(self) -> int:
        """The number of frames."""

    def read(self, start: int, stop: int | None) -> np.ndarray:
        """Frames × channels in [-1, 1]; fewer frames than asked for if the audio ends."""

    def close(self) -> None: ...


def open_decoder(source: Path | bytes) -> Decoder:
    """Faults are raised as InputError without a path, which the caller knows better."""
    with _stream_of(source) as stream:
        refuse_shortened_law(head := stream.read(1024))
        # libsndfile guesses at an MP3's length and seeks badly in it.
        is_plain = not (head.startswith((b"ID3", b"\xff")) or is_broken_ogg(stream))
    if is_plain and (decoder := _Libsndfile.open(source)):
        return decoder
    from earmark.corpus.ffmpeg import FFmpeg  # slow to import, and most corpora never need it

    return FFmpeg(partial(_stream_of, source))


def _stream_of(source: Path | bytes) -> io.BufferedIOBase:
    stream = io.BytesIO(source) if isinstance(source, bytes) else source.open("rb")
    if mended := mended_wav(stream):
        return mended
    stream.seek(0)
    return stream


class _Libsndfile:
    def __init__(self, file: soundfile.SoundFile, stream: io.BufferedIOBase):
        self._file, self._stream = file, stream
        self.rate: int = file.samplerate
        self.channels: int = file.channels

    @classmethod
    def open(cls, source: Path | bytes) -> "_Libsndfile | None":
        stream = _stream_of(source)
        content: object = stream
        if isinstance(source, Path) and not isinstance(stream, Spliced):
            stream.close()  # by name it reads faster
            content = str(source) if os.name == "nt" else bytes(source)
        try:
            decoder = cls(soundfile.SoundFile(content), stream)
        except (soundfile.SoundFileError, TypeError):  # TypeError is for a name ending in .raw
            stream.close()
            return None
        # A pipe leaves a length of nothing or of everything, and GSM allows no seeking.
        if 0 < decoder.length() < 2**40 and decoder._file.seekable():
            return decoder
        decoder.close()
        return None

    def length(self) -> int:
        return self._file.frames

    def read(self, start: int, stop: int | None) -> np.ndarray:
        stop = self.length() if stop is None else min(stop, self.length())
        if start >= stop:
            return np.empty((0, self.channels), np.float32)
        try:
            if self._file.tell() != start:
                self._file.seek(start)
            return self._file.read(stop - start, dtype="float32", always_2d=True)
        except soundfile.LibsndfileError as error:
            raise InputError(f"the audio is damaged: {error.error_string}") from None

    def close(self) -> None:
        self._file.close()
        self._stream.close()
