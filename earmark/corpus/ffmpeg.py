"""Decoding with FFmpeg, on the clock that a media player shows."""

import io
from collections.abc import Callable, Iterator
from functools import cached_property
from typing import Any, NamedTuple

import av
import numpy as np

from earmark.errors import InputError

# Only containers that hold their own audio: a playlist could name other files or URLs.
_FORMATS = (
    "wav,w64,flac,nistsphere,shn,aiff,au,caf,ogg,mp3,aac,ac3,eac3,dts,amr,asf,mov,matroska,avi,"
    "mpeg,mpegts,flv,mxf,dv,rm,wtv,wv,ape,tta,tak,mpc,mpc8,dss,oma,qcp,voc,gsm"
)
_WITHOUT_STATED_LENGTH = {"mp3", "aac", "amr", "wav", "ogg"}
_JOINABLE = {"mpeg", "mpegts", "ogg"}  # files are joined end to end, and the stamps start again
_LONGEST_SKIP = 30  # seconds that are decoded and dropped rather than sought past
_RUN_UP = 1  # seconds that a codec gets to settle after a seek
_JITTER = 0.04  # seconds by which a time stamp may stray with no audio lost
_LONGEST_OVERLAP, _LONGEST_GAP = 0.5, 3600  # seconds; beyond them the stamps have started again


class _Clock:
    """Gives each block its first frame: after the last block, unless its stamp says otherwise."""

    def __init__(self, rate: int, origin: float, position: int | None):
        self._rate, self._origin = rate, origin
        self.position = position  # None after a seek
        self.was_reset = False

    def place(self, stamp: float | None, frames: int) -> int | None:
        if stamp is not None:
            stamped = round((stamp - self._origin) * self._rate)
            ahead = 0 if self.position is None else (stamped - self.position) / self._rate
            if not -_LONGEST_OVERLAP < ahead < _LONGEST_GAP:
                self._origin, self.was_reset = self._origin + ahead, True
            elif self.position is None or abs(ahead) > _JITTER:
                self.position = stamped
        if self.position is None:
            return None
        self.position += frames
        return self.position - frames


class _Scan(NamedTuple):
    frames: int
    is_steady: bool  # its stamps never start again, so a seek can go by them


class FFmpeg:
    """Decodes forwards and keeps the latest stretch, so segments in order cost one pass.

    Time before the sound starts, and that of lost packets, is read as silence.
    """

    def __init__(self, opener: Callable[[], io.BufferedIOBase]):
        self._opener = opener
        self._open()

    def _open(self) -> None:
        self._file = self._opener()
        try:
            self._container = _open_container(self._file)
        except InputError:
            self._file.close()
            raise
        self._stream = self._container.streams.audio[0]
        self._origin = _origin(self._container)
        self.rate: int = self._stream.rate
        self.channels: int = self._stream.channels
        self._restart(position=0)

    def _restart(self, position: int | None) -> None:
        self._blocks = self._decoded(_Clock(self.rate, self._origin, position))
        self._kept: list[tuple[int, np.ndarray]] = []
        self._kept_from = self._reached = position or 0

    def length(self) -> int:
        return self._length

    @cached_property
    def _length(self) -> int:
        stream = self._stream
        if stream.duration and self._container.format.name not in (
            _WITHOUT_STATED_LENGTH | _JOINABLE
        ):
            end = ((stream.start_time or 0) + stream.duration) * stream.time_base
            return round((end - self._origin) * self.rate)
        return self._scan.frames or len(self.read(0, None))

    @cached_property
    def _scan(self) -> _Scan:
        """What the packets tell without being decoded."""
        clock = _Clock(self.rate, self._origin, 0)
        with self._opener() as file, _open_container(file) as container:
            stream = container.streams.audio[0]
            tick = float(stream.time_base)
            try:
                for packet in container.demux(stream):
                    stamp = None if packet.pts is None else packet.pts * tick
                    clock.place(stamp, round((packet.duration or 0) * tick * self.rate))
            except av.FFmpegError as error:
                raise InputError(f"the audio is damaged: {error.strerror}") from None
        return _Scan(max(0, clock.position or 0), not clock.was_reset)

    def read(self, start: int, stop: int | None) -> np.ndarray:
        try:
            if not self._kept_from <= start <= self._reached + _LONGEST_SKIP * self.rate:
                self._seek(start)
            self._kept = [(at, block) for at, block in self._kept if at + len(block) > start]
            self._kept_from = start
            while (stop is None or self._reached < stop) and (step := next(self._blocks, None)):
                self._reached = max(self._reached, step[0] + len(step[1]))
                if self._reached > start:
                    self._kept.append(step)
        except av.FFmpegError as error:
            raise InputError(f"the audio is damaged: {error.strerror}") from None
        stop = self._reached if stop is None else min(stop, self._reached)
        frames = np.zeros((max(0, stop - start), self.channels), np.float32)
        for at, block in self._kept:
            first, last = max(at, start), min(at + len(block), stop)
            if first < last:
                frames[first - start : last - start] = block[first - at : last - at]
        return frames

    def _seek(self, start: int) -> None:
        """Get to some point before `start`: by seeking if that works, else from the beginning."""
        seconds = start / self.rate - _RUN_UP
        if seconds > 0 and self._can_seek():
            try:
                tick = int((seconds + self._origin) / self._stream.time_base)
                self._container.seek(tick, stream=self._stream)
                self._restart(position=None)
                first = next(self._blocks, None)
            except av.FFmpegError:
                first = None
            if first and first[0] <= start:
                self._kept, self._reached = [first], first[0] + len(first[1])
                return
        elif seconds > 0 and start >= self._kept_from:
            return  # decoding on is nearer than starting again
        self.close()
        self._open()

    def _can_seek(self) -> bool:
        if self._container.format.name in _JOINABLE:
            return self._scan.is_steady
        return self._stream.codec_context.name != "shorten"

    def _decoded(self, clock: _Clock) -> Iterator[tuple[int, np.ndarray]]:
        """Blocks, each with the number of its first frame."""
        stream = self._stream
        tick = float(stream.time_base)
        to_float = av.AudioResampler("fltp", stream.layout, self.rate)
        for packet in self._container.demux(stream):
            try:
                frames = packet.decode()
            except av.InvalidDataError:  # such as a tag amid MP3 frames, or a cut-off last one
                continue
            for frame in frames:
                stamp = None if frame.pts is None else frame.pts * tick
                try:
                    converted = to_float.resample(frame)
                except ValueError:
                    raise InputError("the audio changes its rate or channels midway") from None
                for block in converted:
                    if (position := clock.place(stamp, block.samples)) is None:
                        return
                    yield position, block.to_ndarray().T
                    stamp = None

    def close(self) -> None:
        self._container.close()
        self._file.close()


def _origin(container: Any) -> float:
    """The stamp that a player shows as zero: the first of the sound or of the moving picture."""
    still = av.stream.Disposition.attached_pic
    films = [stream for stream in container.streams.video if not stream.disposition & still]
    sound = container.streams.audio[0]
    stamped = [one for one in (sound, *films) if one.start_time is not None]
    return float(min(s.start_time * s.time_base for s in stamped)) if sound in stamped else 0.0


def _open_container(file: io.BufferedIOBase) -> Any:
    limits = {"format_whitelist": _FORMATS, "protocol_whitelist": "none"}
    try:
        container = av.open(file, "r", container_options=limits, metadata_errors="ignore")
    except (av.FFmpegError, OSError):
        raise InputError("the file is damaged, or is not audio in a known format") from None
    audio = container.streams.audio
    if not (audio and audio[0].codec_context and audio[0].rate and audio[0].channels):
        container.close()
        raise InputError("the file has no sound track that can be decoded")
    return container
