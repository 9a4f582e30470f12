"""Frame-level training: cross-entropy, for one network or an ensemble, on one language or many."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import islice

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn import functional

from earmark.neural.augmentation import Augmentation
from earmark.neural.frames import Batch, Frames
from earmark.neural.network import Network, Shape

# Runs a network on a batch, and gives what its output layer reads and a penalty.
Regulariser = Callable[[Network, Batch], tuple[Tensor, Tensor]]


@dataclass(frozen=True)
class Language:
    """One language's speech. Its targets are listed by transition id, and are -1 for id 0."""

    train: Frames
    held_out: Frames
    pdfs: np.ndarray
    states: np.ndarray  # context-independent
    letters: np.ndarray | None = None  # for a CTC loss beside the frames'

    def log_priors(self, *, of_states: bool = False) -> Tensor:
        targets = self.states if of_states else self.pdfs
        seen = targets[self.train.transitions]
        counts = np.bincount(seen[seen >= 0], minlength=targets.max() + 1) + 5
        return torch.from_numpy(np.log(counts / counts.sum()))


class Learner(nn.Module):
    """A network with the output layers that only training needs. Language 0 is its own."""

    def __init__(self, shape: Shape, languages: Sequence[Language], trained: Network | None = None):
        super().__init__()
        self.network = network = trained or Network(shape)
        own = languages[0]
        network.log_priors.copy_(own.log_priors())
        size = network.output.in_features
        self.states = nn.ModuleList(nn.Linear(size, one.states.max() + 1) for one in languages)
        if shape.phone_states:
            network.phone_log_priors.copy_(own.log_priors(of_states=True))
            self.states[0] = network.phones
        self.foreign = nn.ModuleList(nn.Linear(size, one.pdfs.max() + 1) for one in languages[1:])
        if (letters := own.letters) is not None:
            self.letters = nn.Linear(size, letters.max() + 2)

    def pdfs(self, language: int) -> nn.Module:
        return self.foreign[language - 1] if language else self.network.output


@dataclass(frozen=True)
class CrossEntropy:
    """The objective for a list of learners, which all see the same batches."""

    languages: Sequence[Language]
    augmentation: Augmentation
    length: int  # frames in a chunk
    chunks: int  # in a batch
    state_share: float  # of the loss, for the context-independent targets
    ensemble_share: float = 0.0  # of each target, for the learners' mean output
    regulariser: Regulariser | None = None
    ctc_weight: float = 0.0

    @property
    def updates(self) -> int:
        return -(-sum(len(one.train) for one in self.languages) // (self.length * self.chunks))

    def batches(self, random: np.random.Generator) -> Iterator[Batch]:
        sizes = np.array([len(one.train) for one in self.languages])
        streams = [
            one.train.shuffled(self.length, self.chunks, self.augmentation, random)
            for one in self.languages
        ]
        for language in random.choice(len(sizes), self.updates, p=sizes / sizes.sum()):
            yield next(streams[language])._replace(language=int(language))

    def held_out(self) -> Iterator[Batch]:
        for number, language in enumerate(self.languages):
            for batch in language.held_out.in_order(self.length, self.chunks):
                yield batch._replace(language=number)

    def loss(self, model: Sequence[Learner], batch: Batch) -> Tensor:
        """Held-out loss is the plain cross-entropy of the first learner, the one that is kept."""
        language, training = self.languages[batch.language], model[0].training
        pdfs, states = (
            torch.from_numpy(table).to(batch.transitions)[batch.transitions]
            for table in (language.pdfs, language.states)
        )
        share = self.state_share if training or self.state_share == 1 else 0.0
        terms, outputs = [], []
        for learner in islice(model, None if training else 1):
            if training and self.regulariser:
                hidden, penalty = self.regulariser(learner.network, batch)
                terms.append(penalty)
            else:
                hidden = learner.network(batch.inputs, batch.wanted)
            if share > 0:
                logits = learner.states[batch.language](hidden)
                terms.append(share * ensemble_loss([logits], states, 0.0))
            if training and self.ctc_weight and not batch.language:
                letters = torch.tensor(language.letters).to(batch.transitions)[batch.transitions]
                logits = learner.letters(hidden).unflatten(0, (len(batch.inputs), -1))
                terms.append(self.ctc_weight * ctc_loss(logits, letters.view(logits.shape[:2])))
            if share < 1:
                outputs.append(learner.pdfs(batch.language)(hidden))
        if outputs:
            terms.append((1 - share) * ensemble_loss(outputs, pdfs, self.ensemble_share))
        return torch.stack(terms).sum() / (len(model) if training else 1)


def ctc_loss(logits: Tensor, letters: Tensor) -> Tensor:
    """The loss a step of each chunk's letters in their order, wherever the alignment put them.

    The last output is the blank. A chunk with a step labelled -1 is left out.
    """
    whole = (letters >= 0).all(dim=1)
    logs, letters = logits[whole].log_softmax(-1, torch.float32), letters[whole]
    if not len(letters):
        return logs.sum()
    starts = functional.pad(letters.diff() != 0, (1, 0), value=True)
    lengths = torch.full((len(letters),), letters.shape[1]), starts.sum(dim=1)
    blank = logs.shape[-1] - 1
    total = functional.ctc_loss(logs.transpose(0, 1), letters[starts], *lengths, blank, "sum")
    return total / letters.numel()


def ensemble_loss(outputs: Sequence[Tensor], labels: Tensor, share: float) -> Tensor:
    """The networks' summed cross-entropy a frame. `share` of each target is their mean output.

    This is the ensemble training of Trmal et al. (2014). Frames labelled -1 are left out.
    """
    known = labels >= 0
    logs = [logits.log_softmax(-1, torch.float32) for logits in outputs]
    losses = [functional.nll_loss(log, labels, ignore_index=-1, reduction="sum") for log in logs]
    total = torch.stack(losses).sum()
    if len(logs) > 1:
        mean = sum(log.detach().exp() for log in logs) * (known[:, None] / len(logs))
        total = (1 - share) * total - share * (mean * sum(logs)).sum()
    return total / known.sum().clamp(min=1)
