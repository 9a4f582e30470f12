"""A folder of recordings, with annotation files or plain transcripts among them or with none."""

from pathlib import Path

from earmark.corpus.readers.elan import read_elan
from earmark.corpus.readers.media import AudioByStem, is_audio, stem_key
from earmark.corpus.readers.reading import Entry, Reading
from earmark.corpus.readers.stm import read_stm
from earmark.corpus.readers.textgrid import read_textgrid

# Best first: a TextGrid beside an ELAN file of the same name is taken to be an export of it.
ANNOTATION_READERS = {".eaf": read_elan, ".textgrid": read_textgrid, ".stm": read_stm}
_PLAIN_SUFFIXES = (".lab", ".txt")


def read_folder(files: list[Path], reading: Reading) -> list[Entry]:
    audio = AudioByStem(files)
    annotated = _annotated(files, audio, reading)
    done = {audio.beside(entry.audio) for entry in annotated}
    done |= {audio.beside(path) for path in files if path.suffix.lower() in ANNOTATION_READERS}
    transcripts = {
        recording: path
        for suffix in reversed(_PLAIN_SUFFIXES)
        for path in files
        if path.suffix.lower() == suffix and (recording := audio.nearest(path))
    }
    recordings = [path for path in files if is_audio(path) and audio.beside(path) not in done]
    if not (annotated or transcripts or reading.skipped):
        return [Entry(path, None, path) for path in recordings]

    plain = []
    for path in recordings:
        if path in transcripts:
            with reading.skipping_faults(transcripts[path]):
                text = " ".join(reading.text(transcripts[path]).split())
                plain.append(Entry(path, text or None, transcripts[path], 1))
        elif audio.beside(path) == path:  # else a second format of the same recording
            reading.warn("the recording has no transcript, so it is left out", path)
    _name_speakers_by_folder(plain)
    return annotated + plain


def _annotated(files: list[Path], audio: AudioByStem, reading: Reading) -> list[Entry]:
    entries: list[Entry] = []
    read_already = set()
    for suffix, read in ANNOTATION_READERS.items():
        for path in files:
            name = path.parent, stem_key(path)
            if path.suffix.lower() == suffix and name not in read_already:
                read_already.add(name)
                with reading.skipping_faults(path):
                    entries += read(path, audio, reading)
    return entries


def _name_speakers_by_folder(entries: list[Entry]) -> None:
    """Forced aligners keep each speaker's clips in a folder named after them."""
    if len({entry.audio.parent.name for entry in entries}) > 1:
        for entry in entries:
            entry.speaker = entry.audio.parent.name
