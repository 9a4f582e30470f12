"""No GPU has been tried. PyTorch's `meta` device stands in: it too refuses a tensor left behind."""

import numpy as np
import pytest
import torch
from torch import nn
from torch.utils._python_dispatch import TorchDispatchMode
from torch.utils._pytree import tree_leaves

from earmark.neural import frames as frames_module
from earmark.neural.augmentation import Augmentation, Filterbank
from earmark.neural.cross_entropy import CrossEntropy, Language, Learner
from earmark.neural.frames import Frames
from earmark.neural.muon import Muon
from earmark.neural.network import Shape
from earmark.pretrained import encoder
from tests.pretrained.tiny import WIDTH, save_tiny

META = torch.device("meta")


class OneDevice(TorchDispatchMode):
    """Stricter than `meta` alone, which lets some operations mix devices that CUDA would not."""

    def __torch_dispatch__(self, function, types, args=(), kwargs=None):
        tensors = [one for one in tree_leaves((args, kwargs)) if torch.is_tensor(one) and one.ndim]
        devices = {one.device for one in tensors}
        assert len(devices) < 2 or function is torch.ops.aten.copy_.default, function
        return function(*args, **kwargs or {})


def test_a_tensor_left_on_the_processor_is_noticed():
    with OneDevice(), pytest.raises(AssertionError, match="mm"):
        torch.ones(2, 2, device=META) @ torch.ones(2, 2)


@pytest.mark.parametrize("architecture", ["tdnn", "blstm", "pnorm", "maxout", "sigmoid"])
def test_training_and_scoring_keep_to_the_device(architecture, monkeypatch):
    monkeypatch.setattr(frames_module, "device", lambda: META)
    random = np.random.default_rng(0)
    frames = Frames(random.normal(size=(200, 10)).astype("f2"), random.integers(6, size=200))
    languages = [Language(frames, frames, np.arange(6) - 1, np.arange(6) % 2)]
    shape = Shape(architecture, 10, 8, 16, 2, 5, bottleneck=4, dropout=0.1)
    model = nn.ModuleList(Learner(shape, languages) for _ in range(2)).to(META)
    objective = CrossEntropy(languages, Augmentation(Filterbank()), 12, 2, 0.25, 0.1)
    with OneDevice():
        objective.loss(model, next(objective.batches(random))).backward()
        Muon([one for one in model.parameters() if one.ndim > 1], 0.1).step()
        scores = model[0].network.eval().scores(torch.zeros(20, 10, device=META))
    assert (scores.device, scores.shape) == (META, (20, 5))


@pytest.mark.parametrize("family", ["whisper", "wav2vec2", "hubert"])
def test_an_encoder_keeps_to_the_device(family, tmp_path, monkeypatch):
    save_tiny(family, tmp_path)
    monkeypatch.setattr(encoder, "device", lambda: META)
    transformer = encoder.Encoder(tmp_path).transformer
    with OneDevice():
        [hidden] = transformer.hidden(np.zeros(8000, np.float32), [2])
    assert (hidden.device, hidden.shape[1]) == (META, WIDTH)
