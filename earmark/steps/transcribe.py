"""Write a set's transcripts, as plain text and as CTM."""

from pathlib import Path

from earmark.context import Context
from earmark.dataset import read_segments, read_set_lattices
from earmark.transcription import Transcriber, write_transcripts
from earmark.vocabulary.base import load_vocabulary


def run(context: Context, out: Path, name: str, model: str, vocabulary: str) -> None:
    data, words = context.layout.set(name), load_vocabulary(context, vocabulary)
    transcriber = Transcriber.read(context.layout.transcriber(model, vocabulary))
    lattices = read_set_lattices(data, model, vocabulary)
    found = {id_: transcriber.transcribe(lattice, words) for id_, lattice in lattices}
    write_transcripts(out, read_segments(data), found)
