"""A small LSTM language model, whose tokens may be words or characters."""

import logging
from collections.abc import Iterator, Mapping
from copy import deepcopy
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import torch
from torch import Tensor, nn

from lm.errors import LmError
from lm.events import Events
from lm.model import ABSENT, Floats
from lm.storage import pack_words, stored_arrays, unpack_words
from lm.symbols import BOS_ID, EOS_ID, Ids, Sentences, Symbols

log = logging.getLogger(__name__)

_PADDING = -100  # the target that PyTorch's loss ignores
_SETBACKS = 3  # epochs that may do worse on dev, each halving the rate, before training stops
_WARM_UP = 0.03  # of a training with no dev
_BLOCK = 1024  # histories or sentences handled at a time

_State = tuple[Tensor, Tensor]


@dataclass(frozen=True)
class Training:
    width: int  # of the embeddings and of the LSTM
    epochs: int  # at most
    dropout: float
    learning_rate: float
    seed: int
    weight_decay: float = 0.0
    batch: int = 32  # sentences

    @classmethod
    def of(cls, options: Mapping[str, Any], seed: int) -> "Training":
        names = ("width", "epochs", "dropout", "learning_rate")
        return cls(**{name: options[name] for name in names}, seed=seed)


class _Network(nn.Module):
    def __init__(self, symbols: int, width: int, dropout: float = 0.0):
        super().__init__()
        self.embedding = nn.Embedding(symbols, width)
        nn.init.normal_(self.embedding.weight, std=0.1)
        self.lstm = nn.LSTM(width, width, batch_first=True)
        self.dropout = nn.Dropout(dropout)
        self.bias = nn.Parameter(torch.zeros(symbols))

    def forward(self, tokens: Tensor, state: _State | None = None) -> tuple[Tensor, _State]:
        outputs, after = self.lstm(self.dropout(self.embedding(tokens)), state)
        return self.dropout(outputs), after

    def logits(self, outputs: Tensor) -> Tensor:
        """Sharing the embeddings halves what a small text has to teach."""
        logits = nn.functional.linear(outputs, self.embedding.weight, self.bias)
        logits[..., BOS_ID] = -torch.inf
        return logits


class RecurrentModel:
    def __init__(self, symbols: Symbols, network: _Network):
        self.symbols, self._network = symbols, network.eval()

    @classmethod
    def train(
        cls, symbols: Symbols, text: Sentences, dev: Sentences, training: Training
    ) -> "RecurrentModel":
        """The network of the epoch that did best on `dev`. With none, the rate falls to zero."""
        if not any(text):
            raise LmError("there is no text to train a language model on")
        batches, held_out = (_batches(symbols, one, training.batch) for one in (text, dev))
        with torch.random.fork_rng(devices=[]):
            torch.manual_seed(training.seed)
            network = _Network(len(symbols), training.width, training.dropout)
            counts = np.bincount(symbols.encode(text), minlength=len(symbols))
            network.bias.data = torch.tensor(np.log((counts + 0.5) / counts.sum())).float()
            _fit(network, batches, held_out, training)
        return cls(symbols, network)

    @torch.inference_mode()
    def log10_probs(self, events: Events) -> Floats:
        """Histories of one length go through together, and only their states are kept."""
        network, lengths = self._network, _lengths(events.parent)
        histories, by_length = _grouped(lengths), _grouped(lengths[events.history])
        row = np.zeros(len(lengths) + 1, np.int64)  # in its group; the last is ABSENT's
        hidden, cell = torch.zeros(2, 1, network.lstm.hidden_size)
        weights, scores = list(network.lstm.parameters()), np.zeros(len(events.word))
        for group, own in zip(histories, by_length, strict=False):
            row[group] = np.arange(len(group))
            parents, words = row[events.parent[group]], events.last[group].astype(np.int64)
            before = hidden[torch.from_numpy(parents)], cell[torch.from_numpy(parents)]
            inputs = network.embedding.weight[torch.from_numpy(words)]
            hidden, cell = torch.lstm_cell(inputs, before, *weights)
            for start in range(0, len(group), _BLOCK):
                table = network.logits(hidden[start : start + _BLOCK]).log_softmax(1).numpy()
                here = own[row[events.history[own]] // _BLOCK == start // _BLOCK]
                scores[here] = table[row[events.history[here]] - start, events.word[here]]
        return scores / np.log(10)

    def sample(self, longest: int, seed: int) -> Iterator[list[str]]:
        """Random sentences without end, none with `<unk>`. Any over `longest` is cut short."""
        random = torch.Generator().manual_seed(seed)
        while True:
            for row in self._sample_block(longest, random).tolist():
                yield [self.symbols.names[token] for token in row[: row.index(EOS_ID)]]

    @torch.inference_mode()
    def _sample_block(self, longest: int, random: torch.Generator) -> Tensor:
        drawn = torch.full((_BLOCK, longest + 1), EOS_ID)
        unfinished, tokens, state = torch.arange(_BLOCK), torch.full((_BLOCK,), BOS_ID), None
        for place in range(longest):
            outputs, (hidden, cell) = self._network(tokens[:, None], state)
            logits = self._network.logits(outputs[:, 0])
            logits[:, self.symbols.unknown_id] = -torch.inf
            cumulative = logits.softmax(1).cumsum(1)
            points = (1 - torch.rand(len(tokens), 1, generator=random)) * cumulative[:, -1:]
            tokens = drawn[unfinished, place] = torch.searchsorted(cumulative, points)[:, 0]
            going = tokens != EOS_ID
            if not going.any():
                break
            unfinished, tokens = unfinished[going], tokens[going]
            state = hidden[:, going], cell[:, going]
        return drawn

    def write(self, path: Path) -> None:
        weights = {name: tensor.numpy() for name, tensor in self._network.state_dict().items()}
        np.savez(path, vocabulary=pack_words(self.symbols.vocabulary), **weights)

    @classmethod
    def read(cls, path: Path) -> "RecurrentModel":
        with stored_arrays(path) as stored:
            network = _Network(*stored["embedding.weight"].shape)
            network.load_state_dict({n: torch.tensor(stored[n]) for n in network.state_dict()})
            return cls(Symbols(unpack_words(stored["vocabulary"])), network)


def _lengths(parent: Ids) -> np.ndarray:
    """How many ancestors each history has, by doubling the reach of a link."""
    lengths, above = np.r_[parent != ABSENT, 0], np.r_[parent, ABSENT]
    while (above != ABSENT).any():
        lengths, above = lengths + lengths[above], above[above]
    return lengths[:-1]


def _grouped(numbers: np.ndarray) -> list[np.ndarray]:
    """The places of the zeros, of the ones, and so on."""
    return np.split(np.argsort(numbers, kind="stable"), np.cumsum(np.bincount(numbers))[:-1])


def _batches(symbols: Symbols, text: Sentences, size: int) -> list[Tensor]:
    """Sentences of like length, as padded rows."""
    rows = [torch.tensor(symbols.encode([line])).long() for line in sorted(text, key=len)]
    return [
        nn.utils.rnn.pad_sequence(rows[start : start + size], True, _PADDING)
        for start in range(0, len(rows), size)
    ]


def _fit(network: _Network, batches: list[Tensor], dev: list[Tensor], training: Training) -> None:
    rate, decay = training.learning_rate, training.weight_decay
    optimiser = torch.optim.AdamW(network.parameters(), rate, weight_decay=decay, fused=True)
    # Every token counts alike, whether its batch is of short sentences or of long ones.
    tokens_a_batch = _count_targets(batches) / len(batches)
    best, least_loss, setbacks = deepcopy(network.state_dict()), np.inf, 0
    for epoch in range(1, training.epochs + 1):
        network.train()
        for step, number in enumerate(torch.randperm(len(batches)).tolist(), 1):
            if not dev:
                done = (epoch - 1 + step / len(batches)) / training.epochs
                optimiser.param_groups[0]["lr"] = rate * min(done / _WARM_UP, 1 - done)
            optimiser.zero_grad()
            (_loss(network, batches[number]) / tokens_a_batch).backward()
            nn.utils.clip_grad_norm_(network.parameters(), 1.0)
            optimiser.step()
        network.eval()
        with torch.no_grad():
            loss = sum(float(_loss(network, batch)) for batch in dev) / max(_count_targets(dev), 1)
        log.debug("epoch %d: dev perplexity %.2f", epoch, np.exp(loss))
        if loss <= least_loss:
            best, least_loss = deepcopy(network.state_dict()), loss
        elif (setbacks := setbacks + 1) == _SETBACKS:
            break
        else:
            optimiser.param_groups[0]["lr"] /= 2
    network.load_state_dict(best)


def _count_targets(batches: list[Tensor]) -> int:
    return sum(int((batch[:, 1:] != _PADDING).sum()) for batch in batches)


def _loss(network: _Network, batch: Tensor) -> Tensor:
    outputs, _ = network(batch[:, :-1].clamp(min=0))
    logits = network.logits(outputs.flatten(0, 1))
    return nn.functional.cross_entropy(logits, batch[:, 1:].flatten(), reduction="sum")
