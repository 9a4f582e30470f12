"""Each family against the library's own pass, and the ways of making it faster."""

import numpy as np
import pytest
import torch
from torch.nn import functional

from earmark.errors import InputError
from earmark.pretrained import encoder as running
from earmark.pretrained.encoder import Encoder
from earmark.pretrained.front_end import FrontEnd, write_front_end
from earmark.pretrained.integers import IntegerLinear, integers_work
from earmark.pretrained.probe import layers_to_mix, principal_axes, read_out_accuracy
from earmark.pretrained.sources import locate_encoder
from tests.pretrained.tiny import FAMILIES, WIDTH, save_tiny

needs_integers = pytest.mark.skipif(not integers_work(), reason="no int8 kernels on this machine")


def sound(seconds, seed=0):
    random, length = np.random.default_rng(seed), round(16000 * seconds)
    swell = np.repeat(random.uniform(0.1, 1, length // 800 + 1), 800)[:length]
    return (3000 * swell * random.standard_normal(length)).astype(np.float32)


@pytest.fixture(scope="module", params=FAMILIES)
def tiny(request, tmp_path_factory):
    folder = tmp_path_factory.mktemp(request.param)
    # With room for two seconds only, Whisper's own pass needs no padding.
    changes = {"max_source_positions": 100} if request.param == "whisper" else {}
    return folder, *save_tiny(request.param, folder, **changes)


def test_the_lower_layers_are_those_of_the_whole_model(tiny):
    (folder, model, extractor), wave = tiny, sound(2)
    given = extractor(wave / 32768, sampling_rate=16000, padding="longest", return_tensors="pt")
    whole = model.model.encoder if hasattr(model, "model") else model.base_model
    with torch.no_grad():
        states = whole(given[extractor.model_input_names[0]], output_hidden_states=True)
    expected = functional.layer_norm(torch.stack(states.hidden_states[1:3], 2)[0], [WIDTH])
    encoder = Encoder(folder, depth=2)
    found = encoder.encode(wave, [1, 2])
    assert (encoder.depth, found.shape) == (2, (100, 2, WIDTH))
    np.testing.assert_allclose(found[: len(expected)], expected, atol=1e-4)


@pytest.mark.parametrize("precision", ["float32", "bfloat16", "int8"])
def test_a_stored_copy_gives_much_the_same_in_any_precision(tiny, tmp_path, precision):
    encoder, waves = Encoder(tiny[0]), {str(n): sound(1.5 - n / 5, n) for n in range(4)}
    sizes, axes = encoder.measure_sizes([sound(1, 9)]), np.eye(WIDTH, dtype=np.float32)
    write_front_end(tmp_path, tiny[0], sizes, axes, {"layers": [2]})
    loaders = {id_: wave.copy for id_, wave in waves.items()}
    for id_, found in FrontEnd(tmp_path, precision).features(loaders, threads=2):
        error = found - encoder.encode(waves[id_], [2])[:, 0]
        assert np.sqrt(np.square(error).mean()) < (0.005 if precision == "float32" else 0.05)


@pytest.mark.parametrize("samples", [0, 1, 399, 1600, 1921])
def test_the_shortest_sound_still_gives_a_step(tiny, samples):
    found = Encoder(tiny[0]).encode(sound(1)[:samples], [3])
    assert len(found) == max(1, samples // 320)
    assert np.isfinite(found).all()


def test_long_speech_is_read_in_windows_that_keep_its_times(tmp_path, monkeypatch):
    save_tiny("whisper", tmp_path)
    encoder, lengths = Encoder(tmp_path), []

    def hidden(samples, layers):
        lengths.append(len(samples))
        return samples[::320, None, None] * 32768

    monkeypatch.setattr(encoder, "_hidden", hidden)
    found = encoder.encode(np.arange(16000 * 100, dtype=np.float32) // 320, [1])
    np.testing.assert_array_equal(found.ravel(), np.arange(5000))
    assert max(lengths) <= 320 * (running._WINDOW + 2 * running._MARGIN) < 16000 * 30
    assert sum(lengths) > 16000 * 110  # they overlap


@needs_integers
@pytest.mark.parametrize("seed", range(3))
def test_integers_survive_huge_inputs_and_loud_frames(seed):
    torch.manual_seed(seed)
    linear, inputs = torch.nn.Linear(256, 96), torch.randn(1, 70, 256)
    inputs[..., :3] *= 50
    inputs[0, 5] *= 100
    with torch.no_grad():
        exact = linear(inputs)[0, 6:]
        balanced, plain = (
            (IntegerLinear(linear, sizes)(inputs)[0, 6:] - exact).norm() / exact.norm()
            for sizes in (inputs[0, 6:].square().mean(0).sqrt(), torch.ones(256))
        )
    assert balanced < min(0.02, 0.75 * plain)


def test_the_probe_is_not_fooled_by_what_it_could_memorise():
    random = np.random.default_rng(0)
    labels = [random.integers(4, size=50) for _ in range(8)]
    noise = [random.standard_normal((50, 300)).astype(np.float32) for _ in labels]
    telling = [x[:, :4] + 4 * np.eye(4)[own] for x, own in zip(noise, labels, strict=True)]
    assert read_out_accuracy(noise, labels) < 0.35
    assert read_out_accuracy(telling, labels) > 0.95


def test_mixed_layers_stay_within_the_encoder():
    assert layers_to_mix(7, 12) == [5, 7, 9]
    assert layers_to_mix(4, 4) == [3, 4]
    assert layers_to_mix(1, 1) == [1]


def test_the_axes_keep_what_varies():
    random = np.random.default_rng(0)
    steps = (random.standard_normal((500, 3)) @ random.standard_normal((3, 20))).astype(np.float32)
    kept = steps @ principal_axes(steps, 3)
    np.testing.assert_allclose(kept @ np.linalg.lstsq(kept, steps)[0], steps, atol=1e-3)


def test_a_layer_that_is_not_there_is_refused(tiny):
    with pytest.raises(InputError, match="has 3 layers, not 7"):
        Encoder(tiny[0], depth=7)


def test_real_weights_load_by_name(monkeypatch):
    monkeypatch.setattr("huggingface_hub.constants.HF_HUB_OFFLINE", False)
    try:
        source = locate_encoder("openai/whisper-tiny")
    except InputError as error:
        pytest.skip(f"needs a download: {error}")
    encoder, wave = Encoder(source.folder, depth=3), sound(3)
    exact = encoder.encode(wave, [3])
    encoder.speed_up("auto", encoder.measure_sizes([sound(2, 1)]))
    assert source.licence == "apache-2.0"
    assert 0 < np.abs(encoder.encode(wave, [3]) - exact).mean() < 0.05 * np.abs(exact).mean() + 0.02
