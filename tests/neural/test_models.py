"""Every type of model, trained for a moment on top of a finished run."""

import shutil

import kaldiio
import numpy as np
import pytest
import yaml

from earmark.acoustic.base import load_model
from earmark.context import Context
from earmark.errors import InputError
from earmark.files import read_json
from earmark.layout import Layout
from earmark.workflow.config import load_config
from kaldi_bridge.data import read_speech
from kaldi_bridge.formats.lattices import read_lattices, write_lattices
from kaldi_bridge.formats.transitions import TransitionModel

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
MODELS = {
    "plain": TINY | {"bottleneck": 12, "decode": NARROW},
    "tdnn": TINY | {"architecture": "tdnn", "inputs": ["filterbank", "adapted", "ivector"]},
    "ensemble": TINY | {"ensemble": 2},
    "stimulated": TINY | {"architecture": "sigmoid", "stimulation": 2, "epochs": 3},
    "taught": TINY | {"teacher": "sat"},
    "multilingual": TINY | {"inputs": ["filterbank", "stored"], "languages": ["."]},
    "supplied": TINY | {"inputs": ["supplied"], "feats_scp": ["train.scp", "dev.scp"]},
    "smbr": {"type": "sequence", "base": "plain", "epochs": 1, **NARROW},
    "features": {"type": "bottleneck", "network": "plain", "lda_dim": 20},
    "on_features": TINY | {"base": "features"},
    "tandem": {"type": "tandem", "network": "plain", "gaussians": 400},
    "mpe": {"type": "discriminative", "base": "tandem", "criterion": "mpe", **NARROW},
    "hybrid": TINY | {"base": "tandem"},
}
COMPOSED = {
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
    (folder / "more.yaml").write_text(yaml.safe_dump({"models": MODELS | COMPOSED | faulty}))
    return Context(load_config([folder / "config.yaml", folder / "more.yaml"], {}), layout)


def trained(context, name):
    """As the workflow would: what it builds on first, and adapted to dev if it adapts."""
    model, dev = load_model(context, name), context.layout.set("dev")
    if not model.folder.exists():
        for parent in (model.options.get("network"), model.options.get("base")):
            if parent:
                trained(context, parent)
        model.folder.mkdir()
        model.train_into(model.folder)
        if model.options["type"] == "tandem":
            dev.adaptation(name).mkdir()
            model.adapt_to(dev, dev.adaptation(name))
    return model


def dev_lattices(context):
    return dict(read_lattices(context.layout.set("dev").lattices("sat", "words") / "lat.1.gz"))


@pytest.mark.parametrize("name", MODELS)
def test_a_model_favours_the_states_that_the_gmm_decoded(context, name):
    model, lattices, ranks = trained(context, name), dev_lattices(context), []
    pdfs = TransitionModel.read(model.tree_folder / "final.mdl").pdf
    for id_, scores in model.frame_scores(context.layout.set("dev")):
        lattice = lattices.pop(id_)
        best = pdfs[lattice.transitions[lattice.frames_of(lattice.best_path(lattice.costs(12)))]]
        assert scores.shape == (len(best), pdfs.max() + 1)
        ranks += list((scores > scores[np.arange(len(best)), best, None]).mean(axis=1))
    assert not lattices
    assert np.mean(ranks) < 0.25  # chance is a half
    assert not list(context.layout.root.glob(f"scratch/*{name}"))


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


def test_stimulation_makes_neighbouring_units_alike(context):
    panels = read_json(trained(context, "stimulated").folder / "grid.json")["panels"]
    grids = np.array([panel["values"] for panel in panels])
    assert grids.shape == (6, 8, 8)
    assert np.corrcoef(grids[:, 1:].ravel(), grids[:, :-1].ravel())[0, 1] > 0.5


@pytest.mark.parametrize(("number", "message"), list(enumerate(FAULTY)))
def test_options_that_do_not_fit_are_explained(context, number, message, tmp_path):
    with pytest.raises(InputError, match=message):
        load_model(context, f"faulty{number}").train_into(tmp_path)
