"""The usual alternative: a run's encoder fine-tuned with CTC, its transcripts searched as text.

    python benchmarks/ctc_peer.py RUN --cpu-minutes 10

It learns from all of the run's transcripts but a given dev's, and is scored on its eval. The time
covers encoding train and training. The lower layers are frozen and run once, so that the top ones
get many more epochs than the whole encoder could.
"""

import argparse
import time
from itertools import groupby
from pathlib import Path

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn import functional

from earmark.context import Context
from earmark.corpus.audio import FULL_SCALE
from earmark.dataset import read_segments, read_text, spoken
from earmark.layout import REFITTED, Layout, SetLayout
from earmark.nist.kwlist import read_keywords
from earmark.pretrained.encoder import Encoder
from earmark.pretrained.families import SAMPLE_RATE, STEP_SAMPLES
from earmark.pretrained.front_end import waves_of
from earmark.scoring.error_rate import character_errors, word_errors
from earmark.scoring.twv import measure
from earmark.search.hits import make_hits
from earmark.search.tuning import read_reference
from earmark.workflow.config import load_config

BLANK, UTTERANCES_A_BATCH = "", 4
STEP_SECONDS = STEP_SAMPLES / SAMPLE_RATE


class Top(nn.Module):
    def __init__(self, layers: nn.ModuleList, width: int, letters: int):
        super().__init__()
        self.layers = layers.requires_grad_()
        self.output = nn.Sequential(nn.LayerNorm(width), nn.Dropout(0.1), nn.Linear(width, letters))

    def forward(self, steps: Tensor) -> Tensor:
        steps = steps.float()[None]
        for layer in self.layers:
            steps = layer.forward(steps, None)  # past the hooks that collect features
        return self.output(steps[0]).log_softmax(-1)


def frozen_outputs(encoder: Encoder, data: SetLayout) -> dict[str, Tensor]:
    with torch.no_grad():
        return {
            id_: encoder.transformer.hidden(load() / FULL_SCALE, [encoder.depth])[0].half()
            for id_, load in waves_of(data).items()
        }


def train(top: Top, examples: list[tuple[Tensor, Tensor]], seconds: float) -> float:
    """Gives how many epochs fitted."""
    rates = {top.layers: 3e-4, top.output: 3e-3}
    optimiser = torch.optim.AdamW([{"params": part.parameters()} for part in rates], fused=True)
    random, start, seen = np.random.default_rng(0), time.process_time(), 0
    while (progress := (time.process_time() - start) / seconds) < 1:
        for group, rate in zip(optimiser.param_groups, rates.values(), strict=True):
            group["lr"] = rate * min(progress / 0.1, (1 - progress) / 0.9)
        for number in random.choice(len(examples), UTTERANCES_A_BATCH):
            steps, letters = examples[number]
            shown = np.repeat(random.random(len(steps) // 4 + 1) > 0.05, 4)[: len(steps), None]
            logs, lengths = top(steps * torch.from_numpy(shown)), ([len(steps)], [len(letters)])
            functional.ctc_loss(
                logs[:, None], letters[None], *lengths, zero_infinity=True
            ).backward()
        nn.utils.clip_grad_norm_(top.parameters(), 1.0)
        optimiser.step()
        optimiser.zero_grad()
        seen += UTTERANCES_A_BATCH
    return seen / len(examples)


def timed_words(best: list[str]) -> list[tuple[str, float, float]]:
    runs = groupby(enumerate(best), lambda step: step[1])
    letters = [(letter, next(steps)[0]) for letter, steps in runs if letter != BLANK]
    words = [list(own) for gap, own in groupby(letters, lambda one: one[0] == " ") if not gap]
    return [
        ("".join(one[0] for one in own), own[0][1] * STEP_SECONDS, (own[-1][1] + 1) * STEP_SECONDS)
        for own in words
    ]


def score(context: Context, heard: dict[str, list[tuple[str, float, float]]]) -> str:
    data = context.layout.set("eval")
    keywords, segments, rows = read_keywords(data.keywords / "kwlist.xml"), read_segments(data), []
    kwids = {keyword.text: keyword.kwid for keyword in keywords.keywords}
    for id_, words in heard.items():
        one = segments[id_]
        for length in {len(text.split()) for text in kwids}:
            for run in zip(*(words[n:] for n in range(length)), strict=False):
                if kwid := kwids.get(" ".join(word[0] for word in run)):
                    span = one.start + run[0][1], run[-1][2] - run[0][1]
                    rows.append((kwid, one.recording, one.channel or 1, *span, 1.0))
    hits = make_hits(rows).assign(decision=True)
    atwv = measure(read_reference(context.config, data, keywords).align(hits)).atwv
    said = {id_: spoken(line) for id_, line in read_text(data).items()}
    found = {id_: [word[0] for word in words] for id_, words in heard.items()}
    wer, cer = (count(said, found).percent for count in (word_errors, character_errors))
    return f"ATWV {atwv:.3f}, WER {wer:.1f}, CER {cer:.1f}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("run", type=Path)
    parser.add_argument("--cpu-minutes", type=float, required=True)
    parser.add_argument("--tuned-layers", type=int, default=2)
    given = parser.parse_args()
    torch.set_num_threads(1)
    torch.manual_seed(0)
    layout = Layout(given.run / "work")
    sets = [layout.set(name) for name in ("train", *["dev"] * (layout.root / REFITTED).exists())]
    text = {id_: " ".join(spoken(line)) for data in sets for id_, line in read_text(data).items()}
    letters = [BLANK, *sorted(set("".join(text.values())))]

    whole = Encoder(layout.encoder / "transformer")
    lower = Encoder(layout.encoder / "transformer", whole.depth - given.tuned_layers)
    with np.load(layout.encoder / "sizes.npz") as sizes:
        lower.speed_up("int8", sizes)
    start = time.process_time()
    examples = [
        (steps, torch.tensor([letters.index(letter) for letter in text[id_]]))
        for data in sets
        for id_, steps in frozen_outputs(lower, data).items()
        if text.get(id_)
    ]
    top = Top(whole.transformer.layers[lower.depth :], examples[0][0].shape[1], len(letters))
    epochs = train(top, examples, 60 * given.cpu_minutes - (time.process_time() - start))

    with torch.no_grad():
        heard = {
            id_: timed_words([letters[n] for n in top.eval()(steps).argmax(-1)])
            for id_, steps in frozen_outputs(lower, layout.set("eval")).items()
        }
    context = Context(load_config([given.run / "config.yaml"]), layout)
    print(f"{epochs:.1f} epochs: {score(context, heard)}")


if __name__ == "__main__":
    main()
