"""The embedded SGMM, against its definition and against the model that drew the speech."""

from dataclasses import replace

import numpy as np
import pytest

from kaldi_bridge.embedded.sgmm import slopes
from kaldi_bridge.embedded.sgmm.background import train_background
from kaldi_bridge.embedded.sgmm.discriminative import improve_sgmm
from kaldi_bridge.embedded.sgmm.estimation import initial_sgmm, split_substates, update_sgmm
from kaldi_bridge.embedded.sgmm.likelihoods import Voices
from kaldi_bridge.embedded.sgmm.speakers import estimate_vectors
from kaldi_bridge.embedded.sgmm.statistics import Material, Targets, accumulate, score_targets
from kaldi_bridge.formats.sgmm import read_sgmm_model, write_sgmm_model
from kaldi_bridge.lattice.sequence import Criterion, Rivals
from tests import toys
from tests.subspaces import drawn_speech, log_likelihoods, random_sgmm, random_voices

TRUTH, VECTORS = random_sgmm(), random_voices(5)


def drawn(length, seed=0):
    speech, pdfs = drawn_speech(TRUTH, VECTORS, length, seed)
    return Material.of(speech, TRUTH.background, 1), Targets.of_labels(pdfs)


def defined_total(sgmm, material, targets):
    speech = material.speech
    scores = [
        log_likelihoods(sgmm, VECTORS[who], speech[u], material.selected[speech.span(u)])
        for u, who in enumerate(speech.speakers)
    ]
    return np.concatenate(scores)[targets.times, targets.pdfs].sum()


def test_frame_scores_follow_the_definition_after_a_trip_to_disk(tmp_path):
    sgmm, voice = random_sgmm(most_substates=200), VECTORS["speaker0"]
    assert len(sgmm.vectors) > 512  # more than one block
    write_sgmm_model(tmp_path / "final.mdl", toys.transitions(), sgmm)
    read = read_sgmm_model(tmp_path / "final.mdl")[1]
    material = Material.of(drawn(7)[0].speech, read.background, 1)
    frames, selected = 3 * material.speech.frames, material.selected
    scorer, some = Voices(read, VECTORS).scorer("speaker0"), np.array([1, 4, 5, 17])
    wanted = log_likelihoods(sgmm, voice, frames, selected)
    np.testing.assert_allclose(scorer.frame_scores(frames, selected), wanted, atol=2e-3)
    found = scorer.only(some).frame_scores(frames, selected)
    np.testing.assert_allclose(found, wanted[:, some], atol=2e-3)


@pytest.mark.parametrize(
    "name", ["vectors", "phone_means", "phone_weights", "speaker_means", "speaker_weights"]
)
def test_a_gradient_is_that_of_the_definition(name):
    material, targets = drawn(60)
    statistics = accumulate(Voices(TRUTH, VECTORS), material, targets, 1)
    gradient = {
        "vectors": next(slopes.of_vectors(TRUTH, statistics)).gradient,
        "phone_means": TRUTH.precisions @ slopes.of_phone_means(TRUTH, statistics).gradient,
        "phone_weights": slopes.of_phone_weights(TRUTH, statistics).gradient,
        "speaker_means": TRUTH.precisions @ slopes.of_speaker_means(statistics).gradient,
        "speaker_weights": slopes.of_speaker_weights(statistics).gradient,
    }[name]
    step = 1e-6 * (gradient + gradient.std() * np.random.default_rng(0).normal(size=gradient.shape))
    up, down = (
        defined_total(replace(TRUTH, **{name: getattr(TRUTH, name) + way}), material, targets)
        for way in (step, -step)
    )
    assert (up - down) / 2 == pytest.approx(np.vdot(gradient, step), rel=0.01)


def test_speakers_vectors_are_found_unless_they_say_too_little():
    (material, targets), voices = drawn(3000), Voices(TRUTH, {})
    targets = targets.only(targets.times >= 2950)
    for _ in range(6):
        voices = Voices(TRUTH, estimate_vectors(voices, material, targets, 2))
    silent, *found = voices.vectors.values()
    assert not silent.any()
    np.testing.assert_allclose(found, [*VECTORS.values()][1:], atol=0.15)


def test_training_from_nothing_nears_the_truth_on_new_speech():
    (material, targets), (unseen, labels) = drawn(4000), drawn(1000, seed=1)
    background = train_background(material.speech.frames, targets.pdfs, 12, 1)
    voices = Voices(initial_sgmm(background, TRUTH.groups), VECTORS)
    material = Material.of(material.speech, background, 1)

    def fit(voices):
        own = Material.of(unseen.speech, voices.sgmm.background, 1)
        return score_targets(voices, own, labels, 1).mean()

    start, fits = fit(Voices(voices.sgmm, {})), []
    for iteration in range(16):
        statistics = accumulate(voices, material, targets, 1)
        sgmm = update_sgmm(voices.sgmm, statistics, ["Nu", "M"][iteration % 2])
        voices = Voices(split_substates(sgmm, statistics, min(30, 20 + 2 * iteration)), VECTORS)
        fits.append(statistics.log_likelihood[0])
    assert (np.diff(fits) > 0).all() and len(voices.sgmm.vectors) == 30
    np.testing.assert_allclose(voices.sgmm.shares.sum(axis=1), 1)
    assert fit(voices) - start > 0.5 * (fit(Voices(TRUTH, VECTORS)) - start)


def test_statistics_do_not_depend_on_the_number_of_threads():
    speech, pdfs = drawn_speech(TRUTH, random_voices(30), 40)
    arguments = Voices(TRUTH, VECTORS), Material.of(speech, TRUTH.background, 1)
    one, three = (accumulate(*arguments, Targets.of_labels(pdfs), n) for n in (1, 3))
    assert all(map(np.array_equal, one, three))
    assert one.counts.sum() == pytest.approx(len(pdfs), rel=0.01)


def test_boosted_mmi_favours_the_transcript_but_ignores_frames_without_it():
    model, material = toys.transitions(), drawn(90)[0]
    right, wrong, other = (toys.say(model, toys.PHONES.spell([unit]), 30) for unit in "abc")

    def improved(voices, *paths):
        lattice = toys.lattice_of([(0, 1, 1, 0, 0, path) for path in paths])
        rivals = Rivals(lattice, np.array(right), Criterion("bmmi", model, toys.PHONES, 0.1))
        return improve_sgmm(voices, material, dict.fromkeys(material.speech.ids, rivals), 0.02, 1)

    sgmm, values = TRUTH, []
    for _ in range(4):
        sgmm, value = improved(Voices(sgmm, VECTORS), right, wrong)
        values.append(value)
    assert (np.diff(values) > 0.002).all()
    assert improved(Voices(TRUTH, VECTORS), wrong, other)[0] is TRUTH
