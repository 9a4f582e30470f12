"""The names that manifests give their columns."""

import re
import unicodedata
from collections.abc import Iterable

TIMES = ("start", "end", "duration")
# `earmark convert` writes these where the audio and times alone would give other names.
NAME_COLUMNS = {"name": "earmark_id", "recording": "earmark_recording"}

# Each field's usual names, best first, in lower case and without spaces or underscores.
COLUMN_NAMES = {
    "audio": "audio audiofilepath audiopath audiofile audiofilename wav wavpath wavfile "
    "wavfilename path filepath filename file recording media",
    "text": "text transcript transcription sentence normalizedtext rawtext words wrd annotation",
    "speaker": "speaker speakerid speakername spk spkid clientid participant talker informant "
    "consultant narrator locuteur hablante falante sprecher",
    "start": "start starttime begin begintime offset tbeg onset xmin tmin debut inicio",
    "end": "end endtime stop tend xmax tmax fin fim",
    "duration": "duration dur",
    "channel": "channel chan",
    "id": "id utteranceid uttid utt segmentid",
    **{field: name.replace("_", "") for field, name in NAME_COLUMNS.items()},
}
# ELAN writes `Begin Time - ss.msec` and `Begin Time - hh:mm:ss.ms`.
_SECONDS = ("", "s", "sec", "secs", "seconds", "ssmsec", "hhmmssms", "hhmmss")
_TIME_UNITS = dict.fromkeys(_SECONDS, "") | dict.fromkeys(("ms", "msec", "milliseconds"), "_ms")


def key_of(name: str) -> str:
    return re.sub(r"[\W_]", "", unicodedata.normalize("NFKD", name)).lower()


def named_columns(header: Iterable[str]) -> dict[str, int]:
    """The position of each field that the header has. `start_ms` is `start` in milliseconds."""
    keys = list(map(key_of, header))
    columns: dict[str, int] = {}
    for field, names in COLUMN_NAMES.items():
        units = _TIME_UNITS if field in TIMES else {"": ""}
        for name in names.split():
            for unit, suffix in units.items():
                if name + unit in keys:
                    columns.setdefault(field + suffix, keys.index(name + unit))
    return columns
