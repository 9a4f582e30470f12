"""Join what a set's shards made into the folder that one job would have made."""

from pathlib import Path

import pandas as pd

from earmark.context import Context
from earmark.dataset import read_segments
from earmark.layout import FILTERBANKS
from earmark.search.hits import in_order, read_hits, write_hits
from earmark.sharding import interleave
from kaldi_bridge.data import read_speakers, write_data
from kaldi_bridge.formats.archives import read_matrices, write_matrices
from kaldi_bridge.formats.lattices import read_lattices, write_lattices


def run(context: Context, out: Path, name: str, kind: str, parts: list[str]) -> None:
    data, folders = context.layout.set(name), list(map(Path, parts))
    match kind:
        case "features":
            speakers = {id_: one.speaker for id_, one in read_segments(data).items()}
            for within in (".", FILTERBANKS):
                archives = (read_matrices(folder / within / "feats.ark") for folder in folders)
                write_data(out / within, interleave(speakers, archives), speakers)
        case "encoded":
            speakers = read_speakers(data.features)
            archives = (read_matrices(folder / "feats.ark") for folder in folders)
            write_data(out, interleave(speakers, archives), speakers)
        case "adaptation":
            for file in {path.name for folder in folders for path in folder.glob("*.ark")}:
                entries = [entry for folder in folders for entry in read_matrices(folder / file)]
                write_matrices(out / file, sorted(entries, key=lambda entry: entry[0]))
        case "lattices":
            lattices = (read_lattices(folder / "lat.1.gz") for folder in folders)
            write_lattices(out / "lat.1.gz", interleave(read_speakers(data.features), lattices))
        case "hits":
            hits = pd.concat([read_hits(folder / "hits.tsv") for folder in folders])
            write_hits(out / "hits.tsv", in_order(hits))
