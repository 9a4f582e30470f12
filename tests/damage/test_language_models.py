"""A damaged language model is refused, or else gives probabilities that are numbers."""

import io

import numpy as np
import pytest

from lm.arpa import parse_arpa, write_arpa
from lm.errors import LmError
from lm.ngram import estimate
from lm.storage import load_model, save_model
from tests.damage.mutations import mutants, survivors

SENTENCES = [list("abca"), list("bca"), list("cc")]
MODEL = estimate(SENTENCES, 3, "witten-bell")


def scores(model):
    return model.score(model.symbols.encode([*SENTENCES, list("acbx")]))


def test_arpa_files():
    write_arpa(MODEL, stream := io.StringIO())
    refusals = []
    for mutant in mutants(stream.getvalue().encode(), text=True):
        try:
            assert np.isfinite(scores(parse_arpa(mutant.decode("latin-1").split("\n")))).all()
        except LmError as error:
            refusals.append(str(error))
    assert refusals and max(map(len, refusals)) < 300


def test_an_absurd_order_is_refused_in_the_header():
    with pytest.raises(LmError, match="line 34: the model's order is above 32"):
        parse_arpa(["\\data\\", *(f"ngram {order}=1" for order in range(1, 1000))])


def test_stored_models(tmp_path):
    save_model(MODEL, tmp_path / "lm.npz")
    for model in survivors(tmp_path / "lm.npz", load_model, LmError):
        np.testing.assert_array_equal(scores(model), scores(MODEL))


@pytest.mark.parametrize(
    ("name", "value", "cause"),
    [
        ("keys", -1, "out of order"),
        ("keys", 2**62, "out of range"),
        ("sizes", 2**40, "differ in size"),
        ("probs", np.nan, "finite"),
        ("backoffs", np.inf, "finite"),
        ("vocabulary", ord("a"), "do not fit"),
    ],
)
def test_a_sound_archive_of_unsound_arrays_is_refused(tmp_path, name, value, cause):
    save_model(MODEL, path := tmp_path / "lm.npz")
    with np.load(path) as stored:
        arrays = dict(stored)
    arrays[name][-1] = value
    np.savez(path, **arrays)
    with pytest.raises(LmError, match=rf"lm\.npz: .*{cause}"):
        load_model(path)
