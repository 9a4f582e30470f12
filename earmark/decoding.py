"""From a set's features to its lattices."""

from pathlib import Path

from earmark.acoustic.base import load_model
from earmark.context import Context
from earmark.dataset import read_set_lattices
from earmark.layout import SetLayout
from earmark.registry.lineage import graph_owner
from earmark.vocabulary.base import load_vocabulary
from kaldi_bridge.data import read_speakers
from kaldi_bridge.formats.lattices import write_lattices
from kaldi_bridge.parallel import with_progress


def decode_set(context: Context, data: SetLayout, model: str, vocabulary: str, out: Path) -> None:
    owner = graph_owner(context.config, vocabulary)
    if owner != vocabulary and data.lattices(model, owner).exists():
        lattices = read_set_lattices(data, model, owner)
    else:
        lattices = load_model(context, model).lattices(data, owner)
    # Another model's lattices of this very vocabulary are rescored already.
    if owner != vocabulary or not context.config["models"][model].get("lattices_of"):
        lattices = load_vocabulary(context, vocabulary).rescore(lattices)
    total = len(read_speakers(data.features))
    write_lattices(out / "lat.1.gz", with_progress(lattices, total, "decoding"))
