"""The units that an acoustic model knows: their tree roots, questions and stand-ins."""

from collections import defaultdict
from collections.abc import Iterable
from itertools import groupby, takewhile

from lexicon.entries import SPECIAL_WORDS, Lexicon, Pronunciation, Unit

# Stand-ins, best first, for roots whose likeliest sound is not how their name begins.
_NEAR_ROOTS = {
    **{"c": "k s", "f": "p v", "j": "y z", "q": "k", "v": "w b f", "w": "v u", "x": "k s"},
    **{"y": "i j", "z": "s", "b": "p", "d": "t", "g": "k", "p": "b", "l": "r", "r": "l"},
    **{"eng": "ng n", "esh": "sh s", "eth": "d", "ezh": "zh z", "schwa": "e a", "visarga": "h"},
}


class Inventory:
    def __init__(self, units: Iterable[Unit]):
        self.silence_units = list(SPECIAL_WORDS.values())
        self.units = sorted({*units, *self.silence_units})
        speech = (unit for unit in self.units if unit not in self.silence_units)
        self._by_root = {root: list(group) for root, group in groupby(speech, lambda u: u.root)}
        self._stand_ins = {unit: unit for unit in self.units}

    @classmethod
    def from_lexicon(cls, lexicon: Lexicon) -> "Inventory":
        return cls(unit for entry in lexicon.values() for one in entry for unit in one.units)

    def root_groups(self) -> list[list[Unit]]:
        """The units of each tree root. Special units come first, each alone."""
        special = [[unit] for unit in self.silence_units]
        return special + [list(group) for group in self._by_root.values()]

    def questions(self) -> list[list[Unit]]:
        """Distinct sets for a tree to ask about, which between them tell any two units apart."""
        by_tag = defaultdict(list)
        for group in self._by_root.values():
            for unit in group:
                for tag in dict.fromkeys(unit.tags):
                    by_tag[tag].append(unit)
        sets = [self.silence_units, *self.root_groups(), *(by_tag[tag] for tag in sorted(by_tag))]
        sets += [[unit] for unit in self.units]
        return [list(units) for units in dict.fromkeys(tuple(sorted(units)) for units in sets)]

    def cover(self, pronunciation: Pronunciation) -> Pronunciation:
        """The pronunciation with each unseen unit replaced by the nearest seen one."""
        for unit in pronunciation.units:
            if unit not in self._stand_ins:
                self._stand_ins[unit] = self._nearest(unit)
        units = tuple(self._stand_ins[unit] for unit in pronunciation.units)
        return Pronunciation(units or (SPECIAL_WORDS["<unk>"],), pronunciation.syllables)

    def _nearest(self, unit: Unit) -> Unit:
        root = self._nearest_root(unit.root)
        if root is None:
            return SPECIAL_WORDS["<unk>"]
        tags = set(unit.tags)
        # Losing a tag does less harm than gaining one.
        return min(
            self._by_root[root],
            key=lambda seen: (len(set(seen.tags) - tags), len(tags - set(seen.tags))),
        )

    def _nearest_root(self, root: str) -> str | None:
        for near in (root, *_NEAR_ROOTS.get(root, "").split()):
            if near in self._by_root:
                return near
        # Most letters' names begin with their sound: `beta` can stand in for `b`, `n` for `ny`.
        return max(
            (seen for seen in self._by_root if seen[0] == root[0]),
            key=lambda seen: (_shared_start(seen, root), -len(seen)),
            default=None,
        )


def _shared_start(one: str, other: str) -> int:
    return sum(takewhile(bool, map(str.__eq__, one, other)))
