"""Reading frames from an audio file: libsndfile where it can, FFmpeg for the rest."""

import io
from collections.abc import Iterator
from pathlib import Path
from typing import Any, Protocol

import numpy as np
import soundfile

from earmark.errors import InputError

# Only containers that hold their own audio: a playlist could name other files or URLs.
_FFMPEG_FORMATS = (
    "wav,w64,flac,nistsphere,shn,aiff,au,caf,ogg,mp3,aac,ac3,amr,asf,mov,matroska,avi,mpeg,mpegts"
)
_WITHOUT_STATED_LENGTH = {"mp3", "aac", "amr", "wav", "ogg"}
_LONGEST_SKIP = 30  # seconds that are decoded and dropped rather than sought past
_RUN_UP = 1  # seconds that a codec gets to settle after a seek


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
    try:
        decoder = _Libsndfile(source)
    except soundfile.SoundFileError:
        return _FFmpeg(source)
    # A recorder that lost power, or a pipe, leaves a length of nothing or of everything.
    if 0 < decoder.length() < 2**40:
        return decoder
    decoder.close()
    return _FFmpeg(source)


def _stream_of(source: Path | bytes) -> io.BufferedIOBase:
    return io.BytesIO(source) if isinstance(source, bytes) else source.open("rb")


class _Libsndfile:
    def __init__(self, source: Path | bytes):
        with _stream_of(source) as stream:
            head = stream.read(3)
        if head == b"ID3" or head.startswith(b"\xff"):
            raise soundfile.SoundFileError("libsndfile guesses at an MP3's length and seeks badly")
        self._file = soundfile.SoundFile(
            io.BytesIO(source) if isinstance(source, bytes) else bytes(source)
        )
        self.rate: int = self._file.samplerate
        self.channels: int = self._file.channels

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


class _FFmpeg:
    """Decodes forwards and keeps the latest stretch, so segments in order cost one pass."""

    def __init__(self, source: Path | bytes):
        self._source = source
        self._length: int | None = None
        self._open()

    def _open(self) -> None:
        self._file = _stream_of(self._source)
        try:
            self._container = _open_container(self._file)
        except InputError:
            self._file.close()
            raise
        self._stream = self._container.streams.audio[0]
        self.rate: int = self._stream.rate
        self.channels: int = self._stream.channels
        self._restart(position=0)

    def _restart(self, position: int | None) -> None:
        self._blocks = self._decoded(position)
        self._kept: list[tuple[int, np.ndarray]] = []
        self._kept_from = self._reached = position or 0

    def length(self) -> int:
        if self._length is None:
            self._length = round(self._seconds() * self.rate)
        return self._length

    def _seconds(self) -> float:
        import av

        if self._stream.duration and self._container.format.name not in _WITHOUT_STATED_LENGTH:
            return float(self._stream.duration * self._stream.time_base)
        with _stream_of(self._source) as file, _open_container(file) as container:
            stream = container.streams.audio[0]
            try:
                ticks = sum(packet.duration or 0 for packet in container.demux(stream))
            except av.FFmpegError as error:
                raise InputError(f"the audio is damaged: {error.strerror}") from None
        if ticks:
            return float(ticks * self._stream.time_base)
        return len(self.read(0, None)) / self.rate

    def read(self, start: int, stop: int | None) -> np.ndarray:
        import av

        try:
            if not self._kept_from <= start <= self._reached + _LONGEST_SKIP * self.rate:
                self._seek(start)
            self._kept = [(at, block) for at, block in self._kept if at + len(block) > start]
            self._kept_from = start
            while (stop is None or self._reached < stop) and (step := next(self._blocks, None)):
                self._reached = step[0] + len(step[1])
                if self._reached > start:
                    self._kept.append(step)
        except av.FFmpegError as error:
            raise InputError(f"the audio is damaged: {error.strerror}") from None
        pieces = [
            block[max(0, start - at) : None if stop is None else max(0, stop - at)]
            for at, block in self._kept
        ]
        return np.concatenate([np.empty((0, self.channels), np.float32), *pieces])

    def _seek(self, start: int) -> None:
        """Get to some point before `start`: by seeking if that works, else from the beginning."""
        import av

        seconds = start / self.rate - _RUN_UP
        if seconds > 0 and self._stream.codec_context.name != "shorten":
            tick = int(seconds / self._stream.time_base) + (self._stream.start_time or 0)
            try:
                self._container.seek(tick, stream=self._stream)
                self._restart(position=None)
                first = next(self._blocks, None)
            except av.FFmpegError:
                first = None
            if first and first[0] <= start:
                self._kept, self._reached = [first], first[0] + len(first[1])
                return
        self.close()
        self._open()

    def _decoded(self, position: int | None) -> Iterator[tuple[int, np.ndarray]]:
        """Blocks with the number of their first frame, which after a seek their time gives."""
        import av

        stream = self._stream
        to_float = av.AudioResampler("fltp", stream.layout, self.rate)
        for packet in self._container.demux(stream):
            try:
                frames = packet.decode()
            except av.InvalidDataError:  # such as a tag amid MP3 frames, or a cut-off last one
                continue
            for frame in frames:
                if position is None:
                    if frame.pts is None:
                        return
                    ticks = frame.pts - (stream.start_time or 0)
                    position = round(ticks * stream.time_base * self.rate)
                try:
                    converted = to_float.resample(frame)
                except ValueError:
                    raise InputError("the audio changes its rate or channels midway") from None
                for block in converted:
                    yield position, block.to_ndarray().T
                    position += block.samples

    def close(self) -> None:
        self._container.close()
        self._file.close()


def _open_container(file: io.BufferedIOBase) -> Any:
    import av  # slow to import, and most corpora never need it

    limits = {"format_whitelist": _FFMPEG_FORMATS, "protocol_whitelist": "none"}
    try:
        container = av.open(file, "r", container_options=limits, metadata_errors="ignore")
    except (av.FFmpegError, OSError):
        raise InputError("the file is damaged, or is not audio in a known format") from None
    audio = container.streams.audio
    if not (audio and audio[0].codec_context and audio[0].rate and audio[0].channels):
        container.close()
        raise InputError("the file has no sound track that can be decoded")
    return container
