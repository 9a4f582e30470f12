"""Each step of the embedded SGMM beside Kaldi's program for it, on the same files."""

from dataclasses import replace

import numpy as np
import pytest

from kaldi_bridge.binaries.installation import SGMM_PROGRAMS
from kaldi_bridge.binaries.workspace import Workspace
from kaldi_bridge.embedded.sgmm.discriminative import update_by_difference
from kaldi_bridge.embedded.sgmm.estimation import update_sgmm
from kaldi_bridge.embedded.sgmm.likelihoods import Voices
from kaldi_bridge.embedded.sgmm.speakers import estimate_vectors
from kaldi_bridge.embedded.sgmm.statistics import Material, Targets, accumulate
from kaldi_bridge.formats.archives import read_matrices, write_matrices
from kaldi_bridge.formats.sgmm import read_sgmm_model, write_sgmm_model
from kaldi_bridge.formats.tables import read_rows, write_rows
from tests import toys
from tests.subspaces import drawn_speech, random_sgmm, random_voices

TRANSITIONS, TRUTH, VECTORS = toys.transitions(), random_sgmm(), random_voices(8)
SPEECH, PDFS = drawn_speech(TRUTH, VECTORS, 2000)
START = replace(TRUTH, vectors=0.8 * TRUTH.vectors, speaker_weights=0 * TRUTH.speaker_weights)
KNOWN = "--gselect=ark:gselect --spk-vecs=ark:vectors --utt2spk=ark:utt2spk"
INPUTS = "final.mdl ark:feats ark:post"
UPDATED = ("vectors", "phone_means", "phone_weights", "speaker_means", "precisions", "shares")


@pytest.fixture
def space(kaldi):
    if kaldi.missing(SGMM_PROGRAMS):
        pytest.skip("this Kaldi lacks the SGMM programs")
    with Workspace(kaldi) as space:
        write_sgmm_model(space / "final.mdl", TRANSITIONS, START)
        write_matrices(space / "feats", SPEECH.items())
        write_matrices(space / "vectors", VECTORS.items())
        write_rows(space / "utt2spk", zip(SPEECH.ids, SPEECH.speakers, strict=True))
        space.run("sgmm2-gselect --full-gmm-nbest=10 final.mdl ark:feats ark,t:gselect")
        write_posteriors(space, (PDFS, 1))
        yield space


@pytest.fixture(scope="module")
def material():
    return Material.of(SPEECH, START.background, 1)


def write_posteriors(space, *sides):
    """Each side is every frame's pdf, and one weight."""
    ids = {pdf: id_ for id_, pdf in enumerate(TRANSITIONS.pdf)}
    columns = [[f"{ids[pdf]} {weight}" for pdf in pdfs] for pdfs, weight in sides]
    frames = [f"[ {' '.join(row)} ]" for row in zip(*columns, strict=True)]
    write_rows(space / "post", ([id_, *frames[SPEECH.span(u)]] for u, id_ in enumerate(SPEECH.ids)))


def assert_same_steps(ours, theirs, names):
    for name in names:
        step, error = (getattr(one, name) - getattr(theirs, name) for one in (START, ours))
        assert np.linalg.norm(error) < 0.02 * np.linalg.norm(step), name


def test_the_same_gaussians_are_selected(space, material):
    numbers = [int(x) for _, *row in read_rows(space / "gselect") for x in row if x != ";"]
    same = np.sort(np.reshape(numbers, (-1, 10))) == np.sort(material.selected)
    assert same.all(axis=1).mean() > 0.999


def test_maximum_likelihood_takes_the_same_step(space, material):
    flags = "--update-flags=vMNwcSu"
    space.run(f"sgmm2-acc-stats {flags} {KNOWN} --rand-prune=0 {INPUTS} acc")
    space.run(f"sgmm2-est {flags} --renormalize-v=false final.mdl acc next.mdl")
    statistics = accumulate(Voices(START, VECTORS), material, Targets.of_labels(PDFS), 1)
    ours, theirs = update_sgmm(START, statistics, "MNu"), read_sgmm_model(space / "next.mdl")[1]
    assert_same_steps(ours, theirs, [*UPDATED, "speaker_weights"])


def test_extended_baum_welch_takes_the_same_step(space, material):
    rivals = np.roll(PDFS, 1)
    write_posteriors(space, (PDFS, 1), (rivals, -1))
    space.run(f"sgmm2-acc-stats2 {KNOWN} --rand-prune=0 {INPUTS} num den")
    space.run("sgmm2-est-ebw final.mdl num den next.mdl")
    voices = Voices(START, VECTORS)
    sides = (accumulate(voices, material, Targets.of_labels(one), 1) for one in (PDFS, rivals))
    theirs = read_sgmm_model(space / "next.mdl")[1]
    assert_same_steps(update_by_difference(START, *sides), theirs, UPDATED)


def test_speakers_get_the_same_vectors(space, material):
    write_sgmm_model(space / "final.mdl", TRANSITIONS, TRUTH)
    write_rows(space / "spk2utt", zip(SPEECH.speakers, SPEECH.ids, strict=True))
    options = "--gselect=ark:gselect --spk2utt=ark:spk2utt --rand-prune=0"
    space.run(f"sgmm2-est-spkvecs {options} {INPUTS} ark:found")
    ours = estimate_vectors(Voices(TRUTH, {}), material, Targets.of_labels(PDFS), 1)
    theirs = dict(read_matrices(space / "found"))
    np.testing.assert_allclose([theirs[who] for who in VECTORS], list(ours.values()), atol=0.02)
