"""A damaged index is refused by name, or else keeps the search kernels within their arrays.

The kernels run as plain Python here, where a step out of bounds is an IndexError.
"""

import numpy as np
import pytest

from earmark.errors import InputError
from earmark.search import event_matching, matching, overlaps, posterior_index, storage
from earmark.search.confusions import EditWeights
from earmark.search.events import EVENT_STEP, Events, index_events
from earmark.search.point_process import Statistics
from earmark.search.posterior_index import PosteriorIndex, Weighting
from earmark.search.storage import named, read_index, stored, write_index
from earmark.search.timeline import Timeline
from earmark.search.unit_graph import UnitGraph
from tests import toys
from tests.damage.mutations import COUNT, survivors

TIMELINE, UNITS = Timeline(["u"], ["tape"], [1], [0.0], [50]), 3
GRAPH = UnitGraph(
    *map(
        np.array,
        ([0, 9, 20], [1, 1, 0], [1, 0, 1], [0, 2, 3, 3], [1, 2, 2], [1, 2, 2], [0.6, 0.4, 1]),
    )
)


@pytest.fixture
def arrays():
    words = PosteriorIndex.of_lattices([("u", toys.random_lattice(0))], TIMELINE, Weighting(1, 1))
    events = index_events(np.array([3, 9, 40]), np.array([1, 2, 1]), (51, UNITS))
    return named(words, UnitGraph.join([GRAPH]), events) | {"tracks": np.ones((UNITS, 25), "u1")}


def reopen(folder):
    storage._read_index.cache_clear()
    storage._checked.clear()
    return read_index(folder, UNITS)


@pytest.fixture(autouse=True)
def uncompiled(monkeypatch):
    monkeypatch.setattr(matching, "prefetch", lambda array, index: None)
    for module in (event_matching, matching, overlaps, posterior_index):
        for name, value in vars(module).items():
            if hasattr(value, "py_func"):
                monkeypatch.setattr(module, name, value.py_func)


def search(timeline, arrays):
    """The times of all that is found."""
    queries, ids = {"a": ["x"], "b": ["y", "x"]}, {"x": 1, "y": 2}
    exact = stored(PosteriorIndex, arrays).find_words(timeline, queries, ids)

    edits = EditWeights.from_counts(np.eye(UNITS), 1, 1, 1, 1)
    spellings = [(0, ((1, 2),), 1.0)]
    found = matching.find_similar(stored(UnitGraph, arrays), spellings, edits, matching.Pruning())

    model = Statistics(np.ones(UNITS), None, np.eye(UNITS)).model(1, 0.1, 1, 1)
    edges, floors = timeline.offsets // EVENT_STEP, np.array([-9.0])
    event_matching.match_events(stored(Events, arrays), edges, model, [(1, 2)], floors)
    return np.r_[exact["start"], timeline.hits(["c"], *found)["start"]]


def test_damaged_values(tmp_path, arrays):
    chance, refused = np.random.default_rng(0), 0
    write_index(tmp_path, TIMELINE, arrays)
    for name in chance.choice(list(arrays), COUNT):
        array = arrays[name].copy()
        floats = array.dtype.kind == "f"
        values = [0, 1, 3, -1, 3e38, np.nan, np.inf] if floats else [0, 1, 3, -1, 60, 2**31 - 1]
        array.flat[chance.integers(array.size)] = chance.choice(values).astype(array.dtype)
        reshaped = array[:-1], array[None], array.astype(float)
        np.save(tmp_path / f"{name}.npy", [*reshaped, *[array] * 9][chance.integers(12)])
        try:
            times = search(*reopen(tmp_path))
            assert ((times >= 0) & (times <= TIMELINE.seconds)).all()
        except InputError as error:
            assert f"{tmp_path}: the index is damaged" in str(error)
            refused += 1
        np.save(tmp_path / f"{name}.npy", arrays[name])
    assert 0 < refused < COUNT


@pytest.mark.filterwarnings("ignore")  # NumPy's, about odd headers
@pytest.mark.parametrize("name", ["index.json", "UnitGraph.target.npy"])
def test_damaged_files(tmp_path, arrays, name):
    write_index(tmp_path, TIMELINE, {key: arrays[key] for key in named(GRAPH)})
    for timeline, opened in survivors(
        tmp_path / name, lambda _: reopen(tmp_path), InputError, text=name == "index.json"
    ):
        graph = stored(UnitGraph, opened)
        frames = graph.frame[graph.target]
        spans = np.column_stack([0 * frames, frames, frames + 1])
        assert np.isfinite(timeline.hits(["K"], spans, graph.onward)["start"]).all()


@pytest.mark.parametrize("kind", ["UnitGraph", "Events", "tracks"])
def test_an_index_must_fit_the_searchers_units(tmp_path, arrays, kind):
    write_index(tmp_path, TIMELINE, {n: a for n, a in arrays.items() if n.startswith(kind)})
    assert read_index(tmp_path, UNITS)[0] == TIMELINE
    with pytest.raises(InputError, match="another model's units"):
        read_index(tmp_path, UNITS - 1)


def test_an_index_of_no_speech_opens(tmp_path):
    empty = named(PosteriorIndex.of_arcs([]), UnitGraph.join([]))
    write_index(tmp_path, Timeline([], [], [], [], []), empty)
    assert reopen(tmp_path)[1].keys() == empty.keys()
