import numpy as np
import pytest
import torch
from scipy.stats import entropy

from earmark.neural.frames import Batch, Frames
from earmark.neural.network import Network, Shape
from earmark.neural.stimulation import GridPhones, Stimulation, place_phones
from kaldi_bridge.lang import PhoneSet


@pytest.fixture
def case():
    torch.manual_seed(0)
    network = Network(Shape("sigmoid", 3, 0, width=9, layers=2, pdfs=4)).double()
    patches = torch.rand(4, 9, dtype=torch.float64).softmax(dim=1) * (torch.arange(4) > 0)[:, None]
    inputs = torch.randn(1, 6, 3, dtype=torch.float64)
    return network, Stimulation(0.5, patches), Batch(inputs, torch.arange(6), torch.arange(6) % 4)


def test_the_penalty_is_the_mean_divergence_over_labelled_frames(case):
    network, stimulation, batch = case
    layers = network.body.activations(batch.inputs, batch.wanted)
    outgoing, expected = [network.body.layers[1].weight, network.output.weight], 0.0
    for layer, weights in zip(layers, outgoing, strict=True):
        importance = np.sqrt((weights.detach().numpy() ** 2).sum(axis=0))
        for frame in (1, 2, 3, 5):
            patch = stimulation.patches[batch.transitions[frame]].numpy()
            expected += entropy(patch, layer[frame].detach().numpy() * importance)
    assert stimulation(network, batch)[1].item() == pytest.approx(0.5 * expected / 4)


def test_the_gradient_matches_finite_differences(case):
    network, stimulation, batch = case
    weights = [*network.body.parameters(), network.output.weight]
    assert torch.autograd.gradcheck(lambda *_: stimulation(network, batch)[1], weights)


def test_similar_phones_are_placed_together():
    random, family = np.random.default_rng(0), np.arange(12) % 3
    centres = 4 * np.eye(3)[family] + random.normal(0, 0.3, (12, 3))
    ids = random.integers(1, 13, 3000)
    frames = Frames(centres[ids - 1] + random.normal(size=(3000, 3)), ids)
    phones = GridPhones(list("abcdefghijkl"), np.arange(-1, 12), np.ones(12, bool))
    points = place_phones(frames, phones, seed=0)
    distances = np.linalg.norm(points[:, None] - points, axis=-1)
    related = family[:, None] == family
    assert distances[related].max() < distances[~related].min()
    assert ((points > 0) & (points < 1)).all()


@pytest.mark.parametrize(
    ("kept", "names"),
    [
        ([], "SIL a"),
        (["attributes"], "SIL a a+acute"),
        (["position"], "SIL a_B a_E"),
        (["position", "attributes"], "SIL a+acute_B a_B a_E"),
    ],
)
def test_position_and_attributes_tell_phones_apart(kept, names):
    phones = PhoneSet.build(["SIL"], [["a", "a+acute"]], [])
    phone_of_id = [0, *(phones.ids[name] for name in ("SIL", "SIL_S", "a_B", "a_E", "a+acute_B"))]
    assert GridPhones.of(phones, np.array(phone_of_id), kept).names == names.split()
