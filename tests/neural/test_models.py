"""Every type of model, trained for a moment on top of a finished run."""

import shutil
from types import SimpleNamespace

import kaldiio
import numpy as np
import pytest
import yaml
from scipy.special import log_softmax

from earmark import decoding
from earmark.acoustic import hypotheses, joint, tandem
from earmark.acoustic.base import load_model
from earmark.acoustic.rivals import training_rivals
from earmark.context import Context
from earmark.errors import InputError
from earmark.files import read_json
from earmark.layout import Layout
from earmark.neural.network import Network, evaluate
from earmark.registry.methods import method_of
from earmark.workflow.config import load_config
from kaldi_bridge.data import read_speech
from kaldi_bridge.embedded.training import speech_pdfs
from kaldi_bridge.engine import DecodeOptions
from kaldi_bridge.formats.lattices import read_lattices, write_lattices
from kaldi_bridge.formats.transitions import TransitionModel
from kaldi_bridge.lang import PhoneSet

TINY = {
    "type": "network",
    "architecture": "maxout",
    "inputs": ["adapted"],
    "width": 64,
    "layers": 1,
    "epochs": 2,
    "learning_rate": 0.01,
}
NARROW = {"beam": 6, "lattice_beam": 3, "max_active": 200}
WANGS = {"type": "tandem", "network": "plain", "gaussians": 400}
WANGS |= {"projection": "hlda", "gaussianise": True}
MODELS = {
    "plain": TINY | {"bottleneck": 12, "decode": NARROW},
    "tdnn": TINY | {"architecture": "tdnn", "inputs": ["filterbank", "adapted", "ivector"]},
    "phones": TINY | {"phone_share": 0.25, "decode": NARROW},
    "ensemble": TINY | {"ensemble": 2},
    "stimulated": TINY | {"architecture": "sigmoid", "stimulation": 2, "epochs": 3},
    "taught": TINY | {"teacher": "sat"},
    "multilingual": TINY | {"inputs": ["filterbank", "stored"], "languages": ["."], "deltas": 1},
    "supplied": TINY | {"inputs": ["supplied"], "feats_scp": ["train.scp", "dev.scp"]},
    "smbr": {"type": "sequence", "base": "plain", "epochs": 1, **NARROW},
    "features": {"type": "bottleneck", "network": "plain", "lda_dim": 20},
    "on_features": TINY | {"base": "features"},
    "tandem": {"type": "tandem", "network": "plain", "gaussians": 400},
    "mpe": {"type": "discriminative", "base": "tandem", "criterion": "mpe", **NARROW},
    "bmmi": {"type": "discriminative", **NARROW},  # MPE finds no error to mend in this speech
    "hybrid": TINY | {"base": "tandem"},
    "independent": WANGS | {"speaker_adaptive": False},
    "second_pass": WANGS | {"first_pass": "independent"},
    "fmpe": {"type": "discriminative", "fmpe_iterations": 2, "fmpe_gaussians": 8, **NARROW},
    "cmllr": {"type": "adapted", "base": "independent", "transforms": ["cmllr"]},
    "mllr": {"type": "adapted", "base": "independent", "transforms": ["mllr"], "first_pass": "sat"},
}
COMPOSED = {
    "control": TINY,
    "other_tree": {"type": "gmm"},
    "tuned": {"type": "joint", "members": ["muddled", "sat"]},
    "muddled": {"type": "joint", "members": ["sat"]},
    "joint": {"type": "joint", "members": ["sat", "plain"], "weights": [1, 3]},
    "only_plain": {"type": "joint", "members": ["plain", "sat"], "weights": [1, 0]},
    "again": {"type": "rescored", "base": "sat", "lattices_of": "sat"},
}
FAULTY = {
    "is a square": TINY | {"architecture": "sigmoid", "stimulation": 1, "width": 10},
    "go together": TINY | {"inputs": ["supplied"]},
    "only be filterbank and stored": TINY | {"languages": ["."]},
    "not a run folder": TINY | {"inputs": ["stored"], "languages": ["work"]},
    "no features for others": TINY | {"base": "joint"},
    "used as a network": {"type": "tandem", "network": "sat"},
    "not a GMM": {"type": "discriminative", "base": "plain"},
    "one for each member": {"type": "joint", "members": ["sat", "plain"], "weights": [1]},
    "name a first_pass too": WANGS | {"first_pass_vocabulary": "words"},
    "only a speaker_adaptive": WANGS | {"first_pass": "sat", "speaker_adaptive": False},
    "has another tree": {"type": "adapted", "first_pass": "other_tree"},
}


@pytest.fixture(scope="module")
def context(small_run, tmp_path_factory):
    folder = tmp_path_factory.mktemp("neural") / "run"
    shutil.copytree(small_run, folder)
    layout = Layout(folder / "work")
    shutil.copytree(layout.set("eval").root, layout.set("untranscribed").root)
    for name in ("train", "dev"):
        halved = {id_: x[::2].copy() for id_, x in read_speech(layout.set(name).features).items()}
        kaldiio.save_ark(str(folder / f"{name}.ark"), halved, scp=str(folder / f"{name}.scp"))
    faulty = {f"faulty{number}": entry for number, entry in enumerate(FAULTY.values())}
    more = {
        "models": MODELS | COMPOSED | faulty,
        "vocabularies": {"rescoring": {"type": "classes"}},
    }
    (folder / "more.yaml").write_text(yaml.safe_dump(more))
    return Context(load_config([folder / "config.yaml", folder / "more.yaml"], {}), layout)


def trained(context, name):
    """As the workflow would: what it builds on first, and adapted to dev if it adapts."""
    model, dev = load_model(context, name), context.layout.set("dev")
    if not model.folder.exists():
        for parent in map(model.options.get, ("network", "base", "first_pass")):
            if parent:
                trained(context, parent)
        model.folder.mkdir()
        model.train_into(model.folder)
        if method_of(context.config, "models", name).adapts:
            dev.adaptation(name).mkdir()
            model.adapt_to(dev, dev.adaptation(name))
    return model


def dev_lattices(context):
    return dict(read_lattices(context.layout.set("dev").lattices("sat", "words") / "lat.1.gz"))


def decoded_paths(context):
    lattices = dev_lattices(context).items()
    return {id_: x.transitions[x.frames_of(x.best_path(x.costs(12)))] for id_, x in lattices}


def speech_scores(context, name):
    """The model's scores of the frames of dev that the GMM took for speech, and their pdfs."""
    model, paths = trained(context, name), decoded_paths(context)
    scores = dict(model.frame_scores(context.layout.set("dev")))
    assert list(scores) == list(paths)
    transitions = TransitionModel.read(model.tree_folder / "final.mdl")
    silence = PhoneSet.read(context.layout.lang).silence
    pdfs = speech_pdfs(transitions, np.concatenate(list(paths.values())), silence)
    return np.concatenate(list(scores.values()))[pdfs >= 0], pdfs[pdfs >= 0]


@pytest.mark.parametrize("name", MODELS)
def test_a_model_favours_the_states_that_the_gmm_decoded(context, name):
    """Silence is left out, and so is a liking for common states: any model would have those."""
    scores, pdfs = speech_scores(context, name)
    ranks = (scores > scores[np.arange(len(pdfs)), pdfs, None]).mean(axis=1)
    others = np.random.default_rng(0).permutation(pdfs)
    by_chance = (scores > scores[np.arange(len(pdfs)), others, None]).mean(axis=1)
    assert ranks.mean() < by_chance.mean() / 4
    assert not list(context.layout.root.glob(f"scratch/*{name}"))


@pytest.mark.parametrize("name", ["ensemble", "taught"])
def test_a_way_of_training_changes_the_network(context, name):
    changes = speech_scores(context, name)[0] - speech_scores(context, "control")[0]
    assert np.abs(changes).mean() > 0.05


@pytest.mark.parametrize("name", ["smbr", "bmmi", "fmpe"])
def test_sequence_training_leaves_a_model_that_beats_its_base(context, name, tmp_path):
    model, train = trained(context, name), context.layout.set("train")
    before = dict(load_model(context, model.options["base"]).frame_scores(train))
    rivals = list(training_rivals(model, iter(before.items()), tmp_path))

    def criterion(scores):
        pairs = ((own, scores[id_][own.times, own.pdfs]) for id_, _, own in rivals)
        return sum(own.judge(model.acoustic_scale * scored)[0] for own, scored in pairs)

    assert criterion(dict(model.frame_scores(train))) > criterion(before) + 1


@pytest.mark.parametrize("name", ["cmllr", "mllr"])
def test_adaptation_fits_new_speakers_better_than_none(context, name):
    def surety(name):
        scores, pdfs = speech_scores(context, name)
        return log_softmax(scores, axis=1)[np.arange(len(pdfs)), pdfs].mean()

    assert surety(name) > surety("independent") + 0.1


def test_a_first_pass_gives_transforms_that_fit_new_speakers(context, monkeypatch):
    def fit():
        scores, pdfs = speech_scores(context, "second_pass")
        return scores[np.arange(len(pdfs)), pdfs].mean()

    adapted = fit()
    monkeypatch.setattr(tandem, "adapt", lambda speech, _: speech)
    assert adapted > fit() + 0.1


def test_a_first_pass_is_the_best_path_after_rescoring(context, monkeypatch):
    # Synthetic speech is so clear that the usual beams leave a lattice one path.
    monkeypatch.setattr(hypotheses, "_NARROW", DecodeOptions(40, 20, 2000))
    model, dev = load_model(context, "mllr"), context.layout.set("dev")
    speech = read_speech(dev.features).select([2, 0])
    decoded = np.concatenate([decoded_paths(context)[id_] for id_ in speech.ids])
    assert (hypotheses.first_pass(model, dev, speech) == decoded).mean() > 0.99

    def contrary(lattices):
        return ((id_, x._replace(graph_cost=x.graph_cost - 2 * x.costs(12))) for id_, x in lattices)

    monkeypatch.setattr(hypotheses, "load_vocabulary", lambda *_: SimpleNamespace(rescore=contrary))
    monkeypatch.setitem(model.options, "first_pass_vocabulary", "rescoring")
    assert (hypotheses.first_pass(model, dev, speech) == decoded).mean() < 0.99


def test_tuning_on_dev_mistrusts_a_member_that_is_wrong(context, monkeypatch):
    right = joint.Model.frame_scores

    def muddled(scores):
        return 0.7 * scores + 0.3 * scores[::-1]

    def frame_scores(model, data):
        change = muddled if model.name == "muddled" else np.asarray
        return ((id_, change(scores)) for id_, scores in right(model, data))

    monkeypatch.setattr(joint.Model, "frame_scores", frame_scores)
    model, dev = trained(context, "tuned"), context.layout.set("dev")
    wrong, _ = read_json(model.folder / "weights.json")["weights"]
    assert wrong <= 0.5
    gmm, both = (next(one.frame_scores(dev))[1] for one in (load_model(context, "sat"), model))
    np.testing.assert_allclose(both, (wrong * muddled(gmm) + gmm) / (wrong + 1), rtol=1e-5)


def test_joint_scores_are_the_weighted_mean(context):
    trained(context, "plain")
    dev = context.layout.set("dev")
    gmm, net, joint = (
        next(trained(context, n).frame_scores(dev))[1] for n in ("sat", "plain", "joint")
    )
    np.testing.assert_allclose(joint, (gmm + 3 * net) / 4, rtol=1e-5, atol=1e-4)


def test_joint_decoding_with_weights_one_and_zero_is_the_single_model(context, tmp_path):
    for name in ("plain", "only_plain"):
        lattices = trained(context, name).lattices(context.layout.set("dev"), "words")
        write_lattices(tmp_path / name, lattices)
    assert (tmp_path / "plain").read_bytes() == (tmp_path / "only_plain").read_bytes() != b""


def test_rescoring_with_the_decoding_model_changes_nothing(context):
    before = dev_lattices(context)
    after = dict(trained(context, "again").lattices(context.layout.set("dev"), "words"))
    assert after.keys() == before.keys()
    for id_, lattice in after.items():
        np.testing.assert_allclose(lattice.acoustic_cost, before[id_].acoustic_cost, rtol=1e-4)


def test_scores_of_phones_take_their_share_of_each_arc(context):
    model, dev = trained(context, "phones"), context.layout.set("dev")
    network, transitions = (
        Network.read(model.folder),
        TransitionModel.read(model.tree_folder / "final.mdl"),
    )
    pairs = list(zip(transitions.phone.tolist(), transitions.hmm_state.tolist(), strict=True))
    outputs = {pair: number for number, pair in enumerate(sorted(set(pairs[1:])))}
    (_, inputs), (_, lattice) = next(model.inputs(dev)), next(model.lattices(dev, "words"))
    tied = evaluate(network.scores, inputs)
    untied = evaluate(network.phone_scores_of, evaluate(network.hidden, inputs))
    for arc, start in enumerate(lattice.state_frames()[lattice.source]):
        frames = enumerate(lattice.transitions[lattice.frames_of(np.array([arc]))], start)
        mixed = (
            0.75 * tied[t, transitions.pdf[n]] + 0.25 * untied[t, outputs[pairs[n]]]
            for t, n in frames
        )
        assert lattice.acoustic_cost[arc] == pytest.approx(-sum(mixed), abs=0.01)
    path = next(iter(decoded_paths(context).values()))
    heard = [outputs[pairs[n]] for n in path]
    own, by_chance = (untied[np.arange(len(path)), one] for one in (heard, heard[::-1]))
    assert own.mean() > by_chance.mean() + 1


def test_another_models_lattices_are_not_rescored_by_their_vocabulary_twice(
    context, monkeypatch, tmp_path
):
    def dearer(lattices):
        return ((id_, x._replace(graph_cost=x.graph_cost + 1)) for id_, x in lattices)

    monkeypatch.setattr(decoding, "load_vocabulary", lambda *_: SimpleNamespace(rescore=dearer))
    trained(context, "again")
    decoding.decode_set(context, context.layout.set("dev"), "again", "words", tmp_path)
    for (_, after), before in zip(
        read_lattices(tmp_path / "lat.1.gz"), dev_lattices(context).values(), strict=True
    ):
        assert after.graph_cost.sum() == pytest.approx(before.graph_cost.sum())


def test_stimulation_makes_neighbouring_units_alike(context):
    panels = read_json(trained(context, "stimulated").folder / "grid.json")["panels"]
    grids = np.array([panel["values"] for panel in panels])
    assert grids.shape == (6, 8, 8)
    assert np.corrcoef(grids[:, 1:].ravel(), grids[:, :-1].ravel())[0, 1] > 0.5


@pytest.mark.parametrize(("number", "message"), list(enumerate(FAULTY)))
def test_options_that_do_not_fit_are_explained(context, number, message, tmp_path):
    with pytest.raises(InputError, match=message):
        load_model(context, f"faulty{number}").train_into(tmp_path)
