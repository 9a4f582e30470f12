"""From a set's features to its lattices."""

from pathlib import Path

from earmark.acoustic.base import load_model
from earmark.context import Context
from earmark.layout import SetLayout
from earmark.vocabulary.base import load_vocabulary
from kaldi_bridge.data import read_speakers
from kaldi_bridge.formats.lattices import write_lattices
from kaldi_bridge.parallel import with_progress


def decode_set(context: Context, data: SetLayout, model: str, vocabulary: str, out: Path) -> None:
    lattices = load_model(context, model).lattices(data, vocabulary)
    lattices = load_vocabulary(context, vocabulary).rescore(lattices)
    total = len(read_speakers(data.features))
    write_lattices(out / "lat.1.gz", with_progress(lattices, total, "decoding"))
