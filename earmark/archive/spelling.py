"""Explaining why a keyword's spelling will keep it from being found."""

import unicodedata
from collections import Counter
from collections.abc import Collection, Iterable, Sequence

_EXAMPLES = 3


class Alphabet:
    """The letters of the words that a model was trained on."""

    def __init__(self, known_words: Collection[str]):
        self._known_words = known_words
        self._letters = Counter(unicodedata.normalize("NFD", "".join(known_words)))
        self._scripts: Counter[str] = Counter()
        for letter, count in self._letters.items():
            self._scripts.update(dict.fromkeys(_scripts_of(letter), count))

    def objection(self, words: Sequence[str]) -> str | None:
        """Why these words cannot be searched for at all."""
        if not words:
            return "it has no letters"
        for word in words:
            letters = unicodedata.normalize("NFD", word)
            if not any(letter in self._letters for letter in letters if letter.isalnum()):
                if word.isdecimal():
                    return "it has digits; spell the number out as it is said"
                if (scripts := _scripts_of(word)) and scripts.isdisjoint(self._scripts):
                    return self._wrong_script(min(scripts))
        return None

    def warning(self, words: Sequence[str]) -> str | None:
        letters = dict.fromkeys(unicodedata.normalize("NFD", "".join(words)))
        unseen = [
            unicodedata.name(letter, f"U+{ord(letter):04X}")
            for letter in letters
            if letter not in self._letters and letter not in "-_'"
        ]
        return f"no training word has {', '.join(unseen)}; check the spelling" if unseen else None

    def _wrong_script(self, script: str) -> str:
        usual = max(self._scripts, key=self._scripts.__getitem__, default="another")
        ordered = sorted(self._known_words)
        examples = [
            ordered[(2 * n + 1) * len(ordered) // (2 * _EXAMPLES)] for n in range(_EXAMPLES)
        ]
        return (
            f"it is in {script} script, but the model was trained on {usual} script; "
            f"spell it as the transcripts would ({', '.join(dict.fromkeys(examples))})"
        )


def _scripts_of(letters: Iterable[str]) -> set[str]:
    """The first word of a letter's name is its script's."""
    names = (unicodedata.name(letter, "") for letter in letters if letter.isalpha())
    return {name.partition(" ")[0].title().replace("Cjk", "Han") for name in names if name}
