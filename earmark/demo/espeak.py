"""Speech from eSpeak NG's library, which espeakng-loader ships with its voices."""

import ctypes
import os
from typing import Any, NamedTuple

import espeakng_loader
import numpy as np

from earmark.demo.errors import DemoUnavailable

# Constants of speak_lib.h.
_SYNCHRONOUS = 2
_DO_NOT_EXIT = 0x8000
_RATE, _PITCH = 1, 3
_BY_CHARACTER = 1
_UTF8 = 1
_Callback = ctypes.CFUNCTYPE(
    ctypes.c_int, ctypes.POINTER(ctypes.c_short), ctypes.c_int, ctypes.c_void_p
)


class Voice(NamedTuple):
    name: str  # a language and a variant, such as eo+f2
    words_a_minute: int
    pitch: int  # 0 to 100


class Synthesiser:
    """The library's state is global, and its sound depends on all that it has said before."""

    def __init__(self) -> None:
        self._library = ctypes.CDLL(espeakng_loader.get_library_path())
        data = espeakng_loader.get_data_path()
        self.rate: int = self._library.espeak_Initialize(
            _SYNCHRONOUS, 1000, os.fsencode(data), _DO_NOT_EXIT
        )
        if self.rate <= 0:
            raise DemoUnavailable("eSpeak NG cannot load its voices", data)
        self._library.espeak_ng_SetRandSeed(ctypes.c_long(1))
        self._chunks: list[bytes] = []
        self._callback = _Callback(self._collect)  # kept, or it would be freed while in use
        self._library.espeak_SetSynthCallback(self._callback)

    def say(self, text: str, voice: Voice) -> np.ndarray:
        """16-bit samples at `self.rate`."""
        if self._library.espeak_SetVoiceByName(voice.name.encode()):
            raise DemoUnavailable(f"eSpeak NG has no voice {voice.name}")
        self._library.espeak_SetParameter(_RATE, voice.words_a_minute, 0)
        self._library.espeak_SetParameter(_PITCH, voice.pitch, 0)
        self._chunks.clear()
        data = text.encode()
        size = ctypes.c_size_t(len(data) + 1)
        self._library.espeak_Synth(data, size, 0, _BY_CHARACTER, 0, _UTF8, None, None)
        return np.frombuffer(b"".join(self._chunks), np.int16)

    def _collect(self, samples: Any, count: int, _events: int) -> int:
        if count > 0:
            self._chunks.append(ctypes.string_at(samples, 2 * count))
        return 0
