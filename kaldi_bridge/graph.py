"""The decoding graph, HCLG: HMMs, context, lexicon and grammar composed. Both engines use it."""

import math
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory, gettempdir

import kaldifst
import kaldilm
import numpy as np

from kaldi_bridge.errors import KaldiError
from kaldi_bridge.formats.fst import ARC, Fst
from kaldi_bridge.formats.tables import write_rows, write_symbols
from kaldi_bridge.formats.transitions import TransitionModel
from kaldi_bridge.formats.tree import Tree
from kaldi_bridge.lang import (
    ENDS_WORD,
    OPTIONAL_SILENCE,
    SILENCE_PROBABILITY,
    STARTS_WORD,
    UNKNOWN_WORD,
    Lang,
)
from kaldi_bridge.lattice.lattice import ranges
from kaldi_bridge.unknown_words import spelling_arcs

SELF_LOOP_SCALE = 0.1

Row = tuple[int, int, int, float, int]  # source, input, output, weight, destination


def write_graph(
    folder: Path,
    lang: Lang,
    arpa: Path,
    tree: Tree,
    transitions: TransitionModel,
    unknown_share: float = 0.0,
) -> None:
    """Fill a graph folder.

    Where tokens are parts of words, nothing in the phones shows where one ends, and no search
    cares how a word was divided. So such a graph puts out its phones, each as a word of its own.
    """
    graph = build_graph(lang, arpa, tree, transitions, unknown_share)
    lang.phones.write(folder)
    write_symbols(folder / "words.txt", lang.lattice_symbols)
    if lang.has_word_parts:
        places = lang.phones.boundaries
        spoken = [phone for phone, place in places.items() if place != "nonword"]
        labelled = transitions.ends_phone & np.isin(transitions.phone, spoken)
        graph.arcs["output"] = (transitions.phone * labelled)[graph.arcs["input"]]
        write_rows(
            folder / "word_boundary.int", (places | dict.fromkeys(spoken, "singleton")).items()
        )
    graph.write(folder / "HCLG.fst")


def build_graph(
    lang: Lang, arpa: Path, tree: Tree, transitions: TransitionModel, unknown_share: float = 0.0
) -> Fst:
    """A transducer from transition ids to word ids.

    `unknown_share` is the unigram probability of a word that is not in the lexicon but sounds
    like those that are. Until the graph is made it has a label of its own, lest its model be
    copied for every history that a transcript's `<unk>` has.
    """
    new_word = len(lang.words) if unknown_share else None
    lexicon = lexicon_fst(lang, disambiguate=True, new_word=new_word)
    markers = range(len(lang.phones.names), int(lexicon.arcs["input"].max()) + 1)
    with _ascii_scratch() as folder:
        scratch = folder / "fst"

        def to_openfst(fst: Fst) -> kaldifst.StdVectorFst:
            fst.write(scratch)
            return kaldifst.StdVectorFst.read(str(scratch))

        def from_openfst(fst: kaldifst.StdVectorFst) -> Fst:
            if not fst.write(str(scratch)):
                raise KaldiError(f"{scratch} cannot be written; is the disk of TMPDIR full?")
            return Fst.read(scratch)

        words = folder / "words.txt"
        write_symbols(words, lang.words)
        kaldilm.arpa2fst(
            str(arpa), str(scratch), disambig_symbol="#0", read_symbol_table=str(words)
        )
        grammar = kaldifst.StdVectorFst.read(str(scratch))
        if new_word:
            back_off = lang.word_ids["#0"]
            grammar = to_openfst(
                _with_unigram(Fst.read(scratch), back_off, new_word, unknown_share)
            )
        graph = _compose(to_openfst(lexicon), grammar)
        kaldifst.minimize_encoded(graph)
        graph, windows = kaldifst.compose_context(list(markers), tree.width, tree.centre, graph)
        graph = from_openfst(_compose(to_openfst(_hmm_fst(windows, tree, transitions)), graph))
        graph.arcs["input"][graph.arcs["input"] >= len(transitions.state)] = 0
        if new_word:
            graph.arcs["output"][graph.arcs["output"] == new_word] = lang.word_ids[UNKNOWN_WORD]
        graph = to_openfst(graph)
        kaldifst.minimize_encoded(graph)
        return _add_self_loops(from_openfst(graph), transitions)


def _with_unigram(grammar: Fst, back_off: int, word: int, probability: float) -> Fst:
    """G with one more word, which has no history and leaves none."""
    state = grammar.start
    while len(
        lower := grammar.arcs[(grammar.sources == state) & (grammar.arcs["input"] == back_off)]
    ):
        state = int(lower["to"][0])
    loop = np.array([(word, word, -math.log(probability), state)], ARC)
    sources, arcs = np.r_[grammar.sources, state], np.concatenate([grammar.arcs, loop])
    return Fst.from_arcs(grammar.start, grammar.finals, sources, arcs)


@contextmanager
def _ascii_scratch() -> Iterator[Path]:
    """On Windows, OpenFst cannot open a path with other letters, as a user's name may have."""
    is_plain = gettempdir().isascii()
    with TemporaryDirectory(dir=None if is_plain else Path.cwd()) as name:
        yield Path(name if is_plain else Path(name).name)


def _compose(left: kaldifst.StdVectorFst, right: kaldifst.StdVectorFst) -> kaldifst.StdVectorFst:
    kaldifst.arcsort(left, "olabel")
    kaldifst.arcsort(right, "ilabel")
    composed = kaldifst.compose(left, right)
    kaldifst.determinize_star(composed, use_log=True)
    return composed


def lexicon_fst(lang: Lang, *, disambiguate: bool, new_word: int | None = None) -> Fst:
    """L: from phones to tokens, with optional silence around each word.

    A token may be part of a word; its phones say so. To make L determinisable, markers numbered
    after the phones stand for the grammar's back-off, and end each pronunciation that is also
    another's or the start of another's. One more begins the spellings of `new_word`.
    """
    start, between, before_silence, within = range(4)
    pause, no_pause = -math.log(SILENCE_PROBABILITY), -math.log1p(-SILENCE_PROBABILITY)
    rows: list[Row] = [
        (start, 0, 0, no_pause, between),
        (start, OPTIONAL_SILENCE, 0, pause, between),
        (before_silence, OPTIONAL_SILENCE, 0, 0.0, between),
    ]
    back_off, places = len(lang.phones.names), lang.phones.boundaries
    if disambiguate:
        rows += [(state, back_off, lang.word_ids["#0"], 0.0, state) for state in (between, within)]
    uses = Counter(phones for variants in lang.pronunciations.values() for phones in variants)
    if lang.has_word_parts:
        uses.update({phones[:end] for phones in uses for end in range(1, len(phones))})
    seen: Counter[tuple[int, ...]] = Counter()
    new_state = within + 1
    for word, variants in lang.pronunciations.items():
        for phones in variants:
            labels = list(phones)
            if disambiguate and uses[phones] > 1:
                seen[phones] += 1
                labels.append(back_off + seen[phones])
            state = between if places[phones[0]] in STARTS_WORD else within
            output = lang.word_ids[word]
            for label in labels[:-1]:
                rows.append((state, label, output, 0.0, new_state))
                state, output, new_state = new_state, 0, new_state + 1
            if places[phones[-1]] in ENDS_WORD:
                rows.append((state, labels[-1], output, no_pause, between))
                rows.append((state, labels[-1], output, pause, before_silence))
            else:
                rows.append((state, labels[-1], output, 0.0, within))
    if new_word:
        rows.append(
            (between, back_off + max(seen.values(), default=0) + 1, new_word, 0.0, new_state)
        )
        for source, phone, cost, target in spelling_arcs(lang):
            ways = (
                [(no_pause, between), (pause, before_silence)]
                if target is None
                else [(0.0, new_state + target)]
            )
            rows += [(new_state + source, phone, 0, cost + more, to) for more, to in ways]
    return Fst.from_rows(rows, [between])


def _hmm_fst(windows: list[list[int]], tree: Tree, transitions: TransitionModel) -> Fst:
    """H without self-loops: from transition ids to the numbers of phone windows.

    Markers, which `compose_context` lists as a single number that is not positive, pass through
    under input labels beyond the transition ids.
    """
    labels = [n for n, window in enumerate(windows) if len(window) > 1 or sum(window) > 0]
    markers = sorted(set(range(1, len(windows))) - set(labels))
    rows: list[Row] = [(0, len(transitions.state) + n, m, 0.0, 0) for n, m in enumerate(markers)]
    costs = (transitions.log_leave_probs() - transitions.log_probs).tolist()
    first_id, destination = transitions.first_id.tolist(), transitions.destination.tolist()
    table = transitions.states_in_context(tree, np.array([windows[label] for label in labels]))
    # Windows with the same transition states share all but their first arcs.
    first_arcs: dict[tuple[int, ...], list[tuple[int, float, int]]] = {}
    new_state = 1
    for label, padded in zip(labels, table.tolist(), strict=True):
        states = tuple(state for state in padded if state >= 0)
        if states not in first_arcs:
            place = [*range(new_state - 1, new_state + len(states) - 1), 0]
            new_state += len(states) - 1
            arcs = [
                [
                    (id_, costs[id_], place[destination[id_]])
                    for id_ in range(first_id[state], first_id[state + 1])
                    if destination[id_] != number
                ]
                for number, state in enumerate(states)
            ]
            first_arcs[states] = arcs[0]
            for number in range(1, len(states)):
                rows += [(place[number], id_, 0, cost, to) for id_, cost, to in arcs[number]]
        rows += [(0, id_, label, cost, to) for id_, cost, to in first_arcs[states]]
    return Fst.from_rows(rows, [0])


def _add_self_loops(graph: Fst, transitions: TransitionModel) -> Fst:
    """Put each HMM state's loop after the arc that leaves it.

    A graph state that arcs of several transition states enter is first copied, once for each.
    """
    kinds = len(transitions.states) + 1
    entries = graph.arcs["to"].astype(np.int64) * kinds + transitions.state[graph.arcs["input"]] + 1
    copies, copy_entered = np.unique(np.r_[entries, graph.start * kinds], return_inverse=True)
    original, kind = np.divmod(copies, kinds)

    arcs = graph.arcs.copy()
    arcs["to"] = copy_entered[:-1]
    arcs["weight"] -= SELF_LOOP_SCALE * transitions.log_leave_probs()[arcs["input"]]
    arcs = arcs[ranges(graph.offsets[original], graph.offsets[original + 1])]
    sources = np.repeat(np.arange(len(copies)), np.diff(graph.offsets)[original])

    loop_of_kind = np.zeros(kinds, np.int32)
    loop_ids = np.flatnonzero(transitions.is_self_loop)
    loop_of_kind[transitions.state[loop_ids] + 1] = loop_ids
    looping = np.flatnonzero(loop_of_kind[kind])
    loops = np.zeros(len(looping), ARC)
    loops["input"], loops["to"] = loop_of_kind[kind[looping]], looping
    loops["weight"] = transitions.costs(SELF_LOOP_SCALE)[loops["input"]]
    start, finals = int(copy_entered[-1]), graph.finals[original]
    return Fst.from_arcs(start, finals, np.r_[sources, looping], np.concatenate([arcs, loops]))
