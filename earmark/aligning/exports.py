"""An alignment as a TextGrid, an ELAN file or CTM files."""

from collections import defaultdict
from pathlib import Path

from earmark.aligning.sources import AlignedUtterance, Alignment
from earmark.archive.annotations import Label, format_ctm, format_eaf, format_textgrid, tier_name
from earmark.archive.lines import in_lines
from earmark.nist.ctm import TimedWord
from earmark.vocabulary.base import Word

_LONGEST_LINE = 60.0  # seconds; a longer text is shown in lines of its normalised words


def format_alignment(alignment: Alignment, form: str, folder: Path) -> list[str]:
    """The text of each of the form's files. For CTM those are the words' and the letters'."""
    speakers = {one.speaker for one in alignment.utterances}
    tiers: dict[str, list[Label]] = defaultdict(list)
    rows: dict[str, list[TimedWord]] = {"words": [], "letters": []}
    for one in alignment.utterances:
        levels = {
            "text": _lines(one),
            "words": [Label(word.start, word.end, word.text) for word in one.words],
            "letters": [letter for word in one.words for letter in word.letters],
        }
        for level, labels in levels.items():
            tiers[tier_name(level, one.speaker, speakers)] += labels
        for level, own in rows.items():
            track = alignment.name, one.channel or 1
            own += [TimedWord(*track, a, b - a, text, 1.0) for a, b, text in levels[level]]
    if form == "ctm":
        return [format_ctm(own) for own in rows.values()]
    if form == "textgrid":
        return [format_textgrid(tiers, alignment.seconds)]
    return [format_eaf(tiers, alignment.audio, folder)]


def _lines(utterance: AlignedUtterance) -> list[Label]:
    if not (words := utterance.words):
        return []
    if words[-1].end - words[0].start <= _LONGEST_LINE:
        return [Label(words[0].start, words[-1].end, utterance.text)]
    lines = in_lines(Word(word.text, word.start, word.end, 1.0) for word in words)
    return [Label(own[0].start, own[-1].end, " ".join(w.text for w in own)) for own in lines]
