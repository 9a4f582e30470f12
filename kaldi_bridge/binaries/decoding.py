"""Lattices and best paths from any of Kaldi's decoders, which all take the same arguments."""

import logging
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from kaldi_bridge.binaries.shards import Matrices, Shards
from kaldi_bridge.binaries.workspace import Workspace
from kaldi_bridge.engine import DecodeOptions
from kaldi_bridge.formats.lattices import read_lattices
from kaldi_bridge.lattice.lattice import Lattice
from kaldi_bridge.lattice.pruning import thinned

log = logging.getLogger(__name__)

_FIRST_PASS = DecodeOptions(beam=10.0, lattice_beam=0.1, max_active=2000)


def search_command(
    decoder: str, options: DecodeOptions, outputs: str, model: str = "final.mdl"
) -> str:
    """`decoder` is a program, with any options of its own. It reads HCLG.fst and JOB.feats."""
    return (
        f"{decoder} --beam={options.beam} --lattice-beam={options.lattice_beam}"
        f" --max-active={options.max_active} --min-active={min(200, options.max_active)}"
        f" --acoustic-scale={options.acoustic_scale} --allow-partial"
        f" {model} HCLG.fst ark:JOB.feats {outputs}"
    )


def best_paths(shards: Shards, decoder: str, model: str = "final.mdl") -> dict[str, np.ndarray]:
    """Transition ids from a quick search, which are good enough to adapt to."""
    outputs = "ark:/dev/null ark:/dev/null ark:JOB.ali"
    shards.run(
        search_command(f"{decoder} --determinize-lattice=false", _FIRST_PASS, outputs, model)
    )
    return shards.read_alignments()


def decode(
    space: Workspace, graph: Path, inputs: Matrices, options: DecodeOptions, *programs: str
) -> Iterator[tuple[str, Lattice]]:
    """Word-aligned lattices from `final.mdl`. The last of `programs` decodes; others feed it."""
    space.link(graph / "HCLG.fst")
    space.link(graph / "word_boundary.int")
    *feeders, decoder = programs

    def work(shard: Shards) -> list[tuple[str, Lattice]]:
        shard.run(
            *feeders,
            search_command(decoder, options, "ark:-"),
            "lattice-align-words word_boundary.int final.mdl ark:- ark:JOB.lat",
        )
        [(name, ids)] = shard.members.items()
        lattices = dict(read_lattices(space / f"{name}.lat"))
        shard.remove("feats", "lat")
        for id_ in ids:
            if id_ not in lattices:
                log.warning("%s: no path through the graph", id_)
        weight, density = 1 / options.acoustic_scale, options.max_density
        return [(id_, thinned(lattice, weight, density)) for id_, lattice in lattices.items()]

    for lattices in space.map(work, Shards.streamed(space, inputs)):
        yield from lattices
