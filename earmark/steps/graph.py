"""Compile the decoding graph of a model's tree and a vocabulary."""

from pathlib import Path

from earmark.context import Context
from earmark.files import read_json
from kaldi_bridge.formats.transitions import TransitionModel
from kaldi_bridge.formats.tree import Tree
from kaldi_bridge.graph import write_graph
from kaldi_bridge.lang import Lang


def run(context: Context, out: Path, model: str, vocabulary: str) -> None:
    acoustic, words = context.layout.model(model), context.layout.vocabulary(vocabulary)
    lang = Lang.read(words)
    tree, transitions = Tree.read(acoustic / "tree"), TransitionModel.read(acoustic / "final.mdl")
    unknown_share = read_json(words / "lm.json").get("unknown_share", 0.0)
    write_graph(out, lang, words / "lm.arpa", tree, transitions, unknown_share)
