"""Augmentation, i-vectors and the user's own features."""

import kaldiio
import numpy as np
import pytest

from earmark.acoustic.supplied import read_supplied
from earmark.errors import InputError
from earmark.neural.augmentation import Augmentation, Filterbank, warp_matrices
from earmark.neural.frames import Frames
from earmark.neural.ivectors import IvectorExtractor
from kaldi_bridge.data import Speech
from kaldi_bridge.embedded.features import compute_features, mel_centres
from kaldi_bridge.engine import FeatureOptions

CENTRES = mel_centres(16000, 40)


@pytest.mark.parametrize("warp", [0.85, 1.15])
def test_a_warp_moves_a_tone_as_resampling_its_audio_does(warp):
    def spectrum(hertz):
        wave = 1000 * np.sin(2 * np.pi * hertz * np.arange(4000) / 16000)
        return compute_features(wave, FeatureOptions("fbank", 16000, 40, pitch=False)).mean(axis=0)

    warped = spectrum(CENTRES[25]) @ warp_matrices(CENTRES, np.array([warp]))[0]
    assert warped.argmax() == spectrum(warp * CENTRES[25]).argmax() != 25


def test_labels_stay_with_their_frames_at_any_speed():
    ids = np.arange(1, 2001)
    frames, faster = Frames(ids[:, None].astype("f2"), ids), Augmentation(Filterbank(), speed=0.2)
    batch = next(frames.shuffled(48, 20, faster, np.random.default_rng(0)))
    assert batch.inputs.ravel()[batch.wanted].tolist() == batch.transitions.tolist()
    speeds = (batch.inputs[:, -1] - batch.inputs[:, 0]) % len(ids) / 47
    assert 0.78 < speeds.min() < 0.9
    assert 1.1 < speeds.max() < 1.22


def test_masking_hides_spans_of_time_and_of_frequency():
    chunks, masking = (
        np.ones((50, 192, 45), "f4"),
        Augmentation(Filterbank(CENTRES, 43), 0, 0, True),
    )
    masking.apply(chunks, np.ones(50), np.random.default_rng(0))
    assert 0.03 < (chunks == 0).all(axis=2).mean() < 0.2
    hidden_columns = (chunks == 0).all(axis=1)
    assert 0.1 < hidden_columns[:, :40].mean() < 0.3
    assert not hidden_columns[:, 40:43].any()


def test_ivectors_tell_speakers_apart(tmp_path):
    random, speakers = np.random.default_rng(0), np.repeat(np.arange(3), 4)
    sounds, voices = random.normal(0, 5, (8, 6)), random.normal(0, 0.5, (3, 6))
    spoken = [random.normal(sounds[random.integers(8, size=1500)] + voices[s]) for s in speakers]
    speech = Speech.join(list("abcdefghijkl"), list(map(str, speakers)), spoken)
    IvectorExtractor.train(speech, size=3, seed=0).save(tmp_path)
    ivectors = IvectorExtractor.read(tmp_path).extract(speech).frames[::1500]
    distances = np.linalg.norm(ivectors[:, None] - ivectors, axis=-1)
    same = speakers[:, None] == speakers
    assert 0 < distances[same].max() < distances[~same].min()


@pytest.fixture
def scp(tmp_path):
    matrices = {"a": np.arange(6.0).reshape(3, 2), "wide": np.ones((2, 3)), "nan": [[np.nan, 0]]}
    arrays = {id_: np.array(matrix, "f4") for id_, matrix in matrices.items()}
    kaldiio.save_ark(str(tmp_path / "feats.ark"), arrays, scp=str(tmp_path / "feats.scp"))
    kaldiio.save_ark(str(tmp_path / "pickled.ark"), {"b": np.ones((2, 2))}, write_function="pickle")
    return tmp_path / "feats.scp"


def test_supplied_features_are_stretched_to_the_frame_rate(scp):
    (matrix,) = read_supplied([scp], {"a": 6})
    assert matrix[:, 0].tolist() == [0, 0, 2, 2, 4, 4]


@pytest.mark.parametrize(
    ("line", "id_", "message"),
    [
        ("b copy-feats ark:feats.ark - |", "b", "scp:4: commands are never run"),
        ("b pickled.ark:2", "b", "scp:4: pickled.ark:2 is not a binary Kaldi matrix"),
        ("b feats.ark:99999", "b", "scp:4: feats.ark:99999 is not a binary Kaldi matrix"),
        ("b gone.ark:2", "b", "scp:4: there is no file"),
        ("b", "b", "scp:4: expected an utterance id, then"),
        ("a feats.ark:2", "b", "scp:4: a is also at .*scp:1"),
        ("", "b", "scp: there are no features for utterance b"),
        ("", "wide", "scp:2: 3 columns, where others have 2"),
        ("", "nan", "scp:3: .* not numbers"),
    ],
)
def test_a_bad_entry_is_named(scp, line, id_, message):
    scp.write_text(scp.read_text() + line + "\n")
    with pytest.raises(InputError, match=message):
        list(read_supplied([scp], {"a": 3, id_: 3}))
