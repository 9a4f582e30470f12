import kaldi_native_fbank as knf
import numpy as np
import pytest
import soundfile

from kaldi_bridge.embedded.features import compute_features
from kaldi_bridge.engine import FeatureOptions
from kaldi_bridge.formats.archives import read_matrices
from kaldi_bridge.frontend import add_deltas, splice

NOISE = np.random.default_rng(0).normal(0, 500, 8000).astype(np.float32)


@pytest.mark.parametrize("kind", ["plp", "mfcc"])
def test_cepstra_match_kaldis(kind, shared):
    folder = shared / "kaldi/mboshi/features"
    for key, theirs in read_matrices(folder / f"{kind}.ark"):
        wave = soundfile.read(folder / f"{key}.wav", dtype="int16")[0].astype(np.float32)
        ours = compute_features(wave, FeatureOptions(kind, pitch=False, dither=0))
        defined = np.isfinite(theirs).all(axis=1)  # Kaldi's PLP of digital silence is NaN
        np.testing.assert_allclose(ours[defined], theirs[defined], atol=5e-4)


@pytest.mark.parametrize("rate", [8000, 16000])
def test_filterbanks_match_the_native_library(rate):
    options = knf.FbankOptions()
    options.frame_opts.samp_freq, options.frame_opts.dither = rate, 0
    options.mel_opts.num_bins = 23
    fbank = knf.OnlineFbank(options)
    fbank.accept_waveform(rate, NOISE.tolist())
    theirs = [fbank.get_frame(t) for t in range(fbank.num_frames_ready)]
    ours = compute_features(NOISE, FeatureOptions("fbank", rate, pitch=False, dither=0))
    np.testing.assert_allclose(ours, theirs, atol=2e-3)


def test_a_second_filterbank_is_what_each_would_be_alone():
    both = compute_features(NOISE, FeatureOptions(filterbank_bins=40))
    first = compute_features(NOISE, FeatureOptions())
    second = compute_features(NOISE, FeatureOptions("fbank", mel_bins=40, pitch=False))
    np.testing.assert_array_equal(both, np.hstack([first, second[: len(first)]]))


def test_digital_silence_gives_finite_features():
    features = compute_features(np.zeros(8000, np.float32), FeatureOptions(dither=0))
    assert features.shape[1] == 16
    assert np.isfinite(features).all()


def test_dither_is_the_same_every_time():
    np.testing.assert_array_equal(*(compute_features(NOISE, FeatureOptions()) for _ in range(2)))


def test_deltas_of_a_ramp_are_its_slope():
    ramp = 3 * np.arange(20, dtype=np.float32)[:, None]
    np.testing.assert_allclose(add_deltas(ramp)[4:-4, 1:], [[3, 0]] * 12, atol=1e-5)


def test_splicing_repeats_the_ends():
    assert splice(np.arange(3)[:, None], 1).tolist() == [[0, 0, 1], [0, 1, 2], [1, 2, 2]]
