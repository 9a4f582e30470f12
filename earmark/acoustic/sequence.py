"""A network trained further on a sequence criterion. It reads the inputs of its base."""

from pathlib import Path

import numpy as np
import torch

from earmark.acoustic.network import Model as Hybrid
from earmark.acoustic.network import load_network
from earmark.acoustic.rivals import training_rivals
from earmark.acoustic.scratch import scratch_folder
from earmark.acoustic.supervision import held_out_ids
from earmark.layout import SetLayout
from earmark.neural.frames import Frames
from earmark.neural.network import Network, evaluate
from earmark.neural.sequence import Example, SequenceObjective
from earmark.neural.trainer import Schedule, fit
from kaldi_bridge.data import Features, read_lengths
from kaldi_bridge.formats.archives import read_alignments


class Model(Hybrid):
    def train_into(self, out: Path) -> None:
        torch.set_num_threads(self.context.threads)
        options, network = self.options, Network.read(self._base.folder)
        held_out = held_out_ids(list(read_alignments(self.tree_folder / "ali.gz")))
        with scratch_folder(self) as scratch:
            inputs = self._stored_inputs(scratch / "inputs")
            scores = ((id_, evaluate(network.scores, frames)) for id_, frames in inputs.items())
            train: list[Example] = []
            unseen: list[Example] = []
            for id_, pdfs, rivals in training_rivals(self, scores, scratch):
                (unseen if id_ in held_out else train).append(Example(inputs[id_], pdfs, rivals))
            objective = SequenceObjective(
                train, unseen, self.acoustic_scale, options["cross_entropy"]
            )
            settings = {key: options[key] for key in ("epochs", "learning_rate", "patience")}
            schedule = Schedule(options["criterion"], seed=self.context.config["seed"], **settings)
            fit(network, objective, schedule, scratch)
            network.save(out)

    def inputs(self, data: SetLayout) -> Features:
        return self._base.inputs(data)

    def _stored_inputs(self, path: Path) -> dict[str, np.ndarray]:
        train = self.context.layout.set("train")
        stored = Frames.store(path, ((x, np.zeros(len(x), int)) for _, x in self.inputs(train)))
        lengths = read_lengths(train.features)
        matrices = np.split(stored.inputs, np.cumsum([*lengths.values()])[:-1])
        return dict(zip(lengths, matrices, strict=True))

    @property
    def _base(self) -> Hybrid:
        return load_network(self.context, self.options["base"])
