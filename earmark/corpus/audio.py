"""An utterance's samples, from any format, rate and number of channels."""

import os
import subprocess
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

import numpy as np
import soxr

from earmark.corpus.decoders import Decoder, open_decoder
from earmark.corpus.utterance import Utterance
from earmark.errors import InputError
from earmark.limits import LONGEST_RECORDING_HOURS, LONGEST_UTTERANCE_HOURS

FULL_SCALE = 32768  # Kaldi's features expect the range of 16-bit integers


class AudioInfo(NamedTuple):
    rate: int
    channels: int
    seconds: float


class _LastOpened(threading.local):
    """Each thread keeps its latest file open, for the next segment of the same recording."""

    key: object = None
    decoder: Decoder | None = None


_last = _LastOpened()


def probe(utterance: Utterance) -> AudioInfo:
    """Facts about the whole file that the utterance is in."""
    with _opened(utterance.audio, utterance.command, utterance.source) as decoder:
        seconds = decoder.length() / decoder.rate
        if seconds > 3600 * LONGEST_RECORDING_HOURS:
            raise InputError(
                f"the recording lasts {seconds / 3600:.1f} hours; "
                f"split it into files of at most {LONGEST_RECORDING_HOURS}"
            )
        return AudioInfo(decoder.rate, decoder.channels, seconds)


def require_short_utterance(seconds: float) -> None:
    if seconds > 3600 * LONGEST_UTTERANCE_HOURS:
        raise InputError(
            f"the utterance lasts over {LONGEST_UTTERANCE_HOURS} hours; give times that cut it "
            "into pieces, or use `earmark index`, which finds the pauses itself"
        )


def load_audio(utterance: Utterance, rate: int) -> np.ndarray:
    """Mono float32 samples at `rate`. A segment that overruns its file is cut short."""
    with _opened(utterance.audio, utterance.command, utterance.source) as decoder:
        if utterance.channel and not 1 <= utterance.channel <= decoder.channels:
            raise InputError(
                f"there is no channel {utterance.channel}: the audio has {decoder.channels}"
            )
        frames = _read(decoder, utterance.start, utterance.end)
    mono = frames[:, utterance.channel - 1] if utterance.channel else frames.mean(axis=1)
    samples = mono * np.float32(FULL_SCALE)
    return samples if decoder.rate == rate else soxr.resample(samples, decoder.rate, rate)


def channel_powers(audio: Path, spans: list[tuple[float, float]]) -> list[float]:
    """Each channel's share of the power, averaged over some (start, end) spans."""
    with _opened(audio) as decoder:
        if decoder.channels == 1:
            return [1.0]
        powers = np.array([np.square(_read(decoder, *span)).mean(axis=0) for span in spans])
    return (powers / (powers.sum(axis=1, keepdims=True) + 1e-12)).mean(axis=0).tolist()


def mean_power(audio: Path, spans: list[tuple[float, float]]) -> float:
    with _opened(audio) as decoder:
        return float(np.mean([np.square(_read(decoder, *span)).mean() for span in spans]))


def _read(decoder: Decoder, start: float, end: float | None) -> np.ndarray:
    beyond_limit = start + 3600 * LONGEST_UTTERANCE_HOURS + 1
    end = beyond_limit if end is None else min(end, beyond_limit)
    if end == beyond_limit:
        require_short_utterance(decoder.length() / decoder.rate - start)
    frames = decoder.read(round(start * decoder.rate), round(end * decoder.rate))
    require_short_utterance(len(frames) / decoder.rate)  # a header may understate the length
    if not len(frames):
        seconds = decoder.length() / decoder.rate
        raise InputError(f"there is no audio at {start:.2f} s: the file lasts {seconds:.2f} s")
    if not np.isfinite(frames).all():
        raise InputError("the audio is damaged: some samples are not numbers")
    return frames


@contextmanager
def _opened(
    audio: Path, command: str | None = None, source: Path | None = None
) -> Iterator[Decoder]:
    try:
        status = audio.stat()
        if not audio.is_file():
            raise InputError("this is not an audio file")
        if not status.st_size:
            raise InputError("the audio file is empty")
        # A forked process must not move its parent's place in the file.
        key = os.getpid(), audio, command, status.st_mtime_ns, status.st_size
        if _last.decoder is None or _last.key != key:
            if _last.decoder is not None:
                _last.decoder.close()
            _last.decoder = None
            content = _output_of(command, audio, source) if command else audio
            _last.key, _last.decoder = key, open_decoder(content)
        yield _last.decoder
    except FileNotFoundError:
        raise InputError("the audio file is missing", audio) from None
    except (InputError, OSError) as error:
        _last.key = None  # a decoder that has failed is in no known state
        cause = error.cause if isinstance(error, InputError) else error.strerror or str(error)
        raise InputError(cause, audio) from None


def _output_of(command: str, audio: Path, source: Path | None) -> bytes:
    """Run a wav.scp pipe from the folder that its relative paths start in."""
    folders = (source or audio).parents
    words = [word.strip("\"'") for word in command.split()]
    paths = [word for word in words if not word.startswith("/") and word.endswith(audio.name)]
    fitting = (folder for folder in folders if paths and (folder / paths[0]).exists())
    result = subprocess.run(
        command,
        shell=True,
        cwd=next(fitting, None),
        stdin=subprocess.DEVNULL,
        capture_output=True,
        check=False,
    )
    if result.returncode or not result.stdout:
        said = result.stderr.decode(errors="replace").strip().rpartition("\n")[2]
        raise InputError(f"the command `{command}` gave no audio: {said or 'no message'}")
    return result.stdout
