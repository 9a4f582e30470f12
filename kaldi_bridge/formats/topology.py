"""HMM topologies: which states and transitions each phone has."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from kaldi_bridge.formats.limits import MOST_PHONES
from kaldi_bridge.formats.stream import Reader, Writer


@dataclass(frozen=True)
class HmmState:
    pdf_class: int
    self_loop_pdf_class: int  # differs from pdf_class only in chain models
    transitions: tuple[tuple[int, float], ...]  # destination state and probability


Hmm = tuple[HmmState, ...]  # the last state is final and emits nothing
Topology = dict[int, Hmm]  # by phone


def _hmm(destinations: Sequence[Sequence[tuple[int, float]]]) -> Hmm:
    emitting = (HmmState(state, state, tuple(arcs)) for state, arcs in enumerate(destinations))
    return (*emitting, HmmState(-1, -1, ()))


SPEECH_HMM = _hmm([[(state, 0.75), (state + 1, 0.25)] for state in range(3)])
# Silence has no order of its own, so its middle states are fully connected.
SILENCE_HMM = _hmm(
    [
        [(to, 0.25) for to in (0, 1, 2, 3)],
        *[[(to, 0.25) for to in (1, 2, 3, 4)]] * 3,
        [(4, 0.75), (5, 0.25)],
    ]
)


def read_topology(reader: Reader) -> Topology:
    reader.expect("<Topology>")
    phones, entry_of_phone = reader.integers(), reader.integers()
    count = reader.integer()
    two_classes = count == -1

    def read_state() -> HmmState:
        pdf_class = reader.integer()
        self_loop_class = reader.integer() if two_classes else pdf_class
        arcs = tuple((reader.integer(), reader.real()) for _ in range(reader.count()))
        return HmmState(pdf_class, self_loop_class, arcs)

    entries = [
        tuple(read_state() for _ in range(reader.count()))
        for _ in range(reader.count() if two_classes else count)
    ]
    reader.expect("</Topology>")
    if not all(map(_is_sound, entries)):
        reader.fail("an HMM has an impossible state or transition")
    if not len(phones) or phones.min() < 1 or phones.max() >= min(len(entry_of_phone), MOST_PHONES):
        reader.fail("the topology's list of phones is damaged")
    chosen = entry_of_phone[phones]
    if chosen.min() < 0 or chosen.max() >= len(entries):
        reader.fail("a phone has no topology")
    return {int(phone): entries[entry] for phone, entry in zip(phones, chosen, strict=True)}


def _is_sound(hmm: Hmm) -> bool:
    arcs = [arc for state in hmm for arc in state.transitions]
    return (
        len(hmm) > 1
        and not hmm[-1].transitions
        and all(state.transitions for state in hmm[:-1])
        and all(0 <= to < len(hmm) and 0 < probability < math.inf for to, probability in arcs)
    )


def write_topology(writer: Writer, topology: Topology) -> None:
    entries = list(dict.fromkeys(topology.values()))
    two_classes = any(s.pdf_class != s.self_loop_pdf_class for hmm in entries for s in hmm)
    writer.token("<Topology>")
    writer.integers(sorted(topology))
    writer.integers(
        [entries.index(topology[p]) if p in topology else -1 for p in range(max(topology) + 1)]
    )
    writer.integer(*[-1] * two_classes, len(entries))
    for hmm in entries:
        writer.integer(len(hmm))
        for state in hmm:
            writer.integer(state.pdf_class, *[state.self_loop_pdf_class] * two_classes)
            writer.integer(len(state.transitions))
            for destination, probability in state.transitions:
                writer.integer(destination)
                writer.real(probability)
    writer.token("</Topology>")
