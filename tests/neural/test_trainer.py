import os
from dataclasses import replace
from itertools import groupby, product

import numpy as np
import pytest
import torch
from torch import nn

from earmark.errors import InputError
from earmark.files import read_json, write_json
from earmark.neural.augmentation import Augmentation, Filterbank
from earmark.neural.cross_entropy import CrossEntropy, Language, Learner, ctc_loss, ensemble_loss
from earmark.neural.frames import Frames
from earmark.neural.network import Network, Shape, evaluate
from earmark.neural.trainer import Schedule, fit

CLASSES, INPUTS = 4, 10
SCHEDULE = Schedule("test", epochs=3, learning_rate=0.02, patience=3, seed=0)
TARGETS = np.arange(-1, CLASSES)


@pytest.fixture(autouse=True)
def one_thread():
    torch.set_num_threads(1)


def speech(seed, length):
    """Runs of 12 frames around one of a few points."""
    random = np.random.default_rng(seed)
    ids = np.repeat(random.integers(1, CLASSES + 1, length // 12), 12)
    centres = np.random.default_rng(0).normal(size=(CLASSES + 1, INPUTS))
    return Frames((centres[ids] + random.normal(0, 0.5, (length, INPUTS))).astype("f2"), ids)


LANGUAGE = Language(speech(1, 2400), speech(2, 480), TARGETS, TARGETS)
OBJECTIVE = CrossEntropy([LANGUAGE], Augmentation(Filterbank(), speed=0.1), 48, 4, 0.25)


def learners(architecture="tdnn"):
    torch.manual_seed(0)
    shape = Shape(architecture, INPUTS, 8, width=16, layers=2, pdfs=CLASSES, dropout=0.1)
    return nn.ModuleList([Learner(shape, [LANGUAGE])])


@pytest.mark.parametrize("architecture", ["tdnn", "blstm", "pnorm", "maxout", "sigmoid"])
def test_each_architecture_learns_and_survives_saving(architecture, tmp_path):
    model = learners(architecture)
    fit(model, OBJECTIVE, SCHEDULE, tmp_path)
    model[0].network.save(tmp_path)
    unseen = speech(3, 612)
    scores = evaluate(Network.read(tmp_path).scores, unseen.inputs)
    assert (scores.argmax(axis=1) + 1 == unseen.transitions).mean() > 0.6  # chance is 0.25
    assert np.array_equal(scores, evaluate(model[0].network.scores, unseen.inputs))


def test_a_resumed_run_ends_where_an_unbroken_one_does(tmp_path):
    epochs_begun = []

    class Interrupted(CrossEntropy):
        def batches(self, random):
            epochs_begun.append(True)
            if len(epochs_begun) == 3:
                raise KeyboardInterrupt
            return super().batches(random)

    unbroken, resumed, objective = learners(), learners(), Interrupted(**vars(OBJECTIVE))
    losses = fit(unbroken, OBJECTIVE, SCHEDULE, tmp_path / "unbroken")
    with pytest.raises(KeyboardInterrupt):
        fit(learners(), objective, SCHEDULE, tmp_path)
    assert fit(resumed, objective, SCHEDULE, tmp_path) == losses
    assert len(epochs_begun) == 4
    torch.testing.assert_close(resumed.state_dict(), unbroken.state_dict(), rtol=0, atol=0)


def test_a_checkpoint_cut_short_is_passed_over(tmp_path):
    losses = fit(learners(), OBJECTIVE, SCHEDULE, tmp_path)
    os.truncate(tmp_path / "test.pt", 1000)
    assert fit(learners(), OBJECTIVE, SCHEDULE, tmp_path) == losses


def test_training_stops_when_held_out_loss_rises_and_keeps_the_best(tmp_path):
    held_out = LANGUAGE.held_out
    mislabelled = replace(held_out, transitions=held_out.transitions % CLASSES + 1)
    objective = replace(OBJECTIVE, languages=[replace(LANGUAGE, held_out=mislabelled)])
    model = learners("maxout")
    losses = fit(model, objective, replace(SCHEDULE, epochs=20, patience=2), tmp_path)
    assert len(losses) == np.argmin(losses) + 3 < 20
    kept = np.mean([objective.loss(model, batch).item() for batch in objective.held_out()])
    assert kept == pytest.approx(min(losses), rel=0.02)


def test_each_member_of_an_ensemble_moves_towards_the_mixed_target():
    torch.manual_seed(0)
    logits, labels = torch.randn(4, 3, 5, requires_grad=True), torch.tensor([2, -1, 0])
    ensemble_loss(list(logits), labels, share=0.3).backward()
    posteriors = logits.detach().softmax(dim=-1)
    targets = 0.7 * torch.eye(5)[labels] + 0.3 * posteriors.mean(dim=0)
    torch.testing.assert_close(logits.grad, (posteriors - targets) * (labels >= 0)[:, None] / 2)


def test_weights_that_hold_code_are_refused(tmp_path):
    class Trap:
        def __reduce__(self):
            return (tmp_path / "sprung").touch, ()

    learners()[0].network.save(tmp_path)
    torch.save(Trap(), tmp_path / "network.pt")
    with pytest.raises(InputError, match="not this network's weights"):
        Network.read(tmp_path)
    assert not (tmp_path / "sprung").exists()


def test_another_format_version_is_refused(tmp_path):
    (tmp_path / "network.json").write_text('{"format_version": 0}')
    with pytest.raises(InputError, match="another version"):
        Network.read(tmp_path)


def test_the_ctc_loss_sums_over_every_way_to_say_a_chunks_letters():
    logits = torch.randn(3, 4, 3, generator=torch.Generator().manual_seed(0))
    letters, blank = torch.tensor([[0, 0, 1, 1], [1, -1, 0, 0], [1, 0, 0, 1]]), 2

    def chance(chunk, said):
        return sum(
            logits[chunk].softmax(-1)[range(4), path].prod()
            for path in product(range(3), repeat=4)
            if [letter for letter, _ in groupby(path) if letter != blank] == said
        )

    expected = -(chance(0, [0, 1]) * chance(2, [1, 0, 1])).log() / 8
    assert ctc_loss(logits, letters).item() == pytest.approx(expected.item(), rel=1e-5)


@pytest.mark.parametrize("architecture", ["sigmoid", "pnorm"])
def test_centred_units_pass_on_little_that_every_frame_shares(architecture, tmp_path):
    def shared(network):
        return abs(evaluate(network.hidden, speech(3, 240).inputs).mean())

    shape = Shape(architecture, INPUTS, 0, width=64, layers=2, pdfs=CLASSES, centred=True)
    torch.manual_seed(0)
    Network(shape).save(tmp_path)
    assert shared(Network.read(tmp_path)) < 0.05
    stored = read_json(tmp_path / "network.json")
    del stored["centred"]
    write_json(tmp_path / "network.json", stored)
    assert shared(Network.read(tmp_path)) > 0.4
