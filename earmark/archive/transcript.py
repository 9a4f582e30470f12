"""A recording's words and speakers, and the files that they can be written as."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field
from itertools import groupby
from pathlib import Path

from earmark.archive import annotations
from earmark.archive.annotations import Label
from earmark.archive.holdings import Channel
from earmark.archive.lines import in_lines
from earmark.archive.tables import format_table
from earmark.archive.turns import Turn, speaker_at
from earmark.nist.ctm import TimedWord
from earmark.vocabulary.base import Word


@dataclass(frozen=True)
class Transcript:
    audio: Path
    seconds: float
    words: list[Word]  # each with text, start, end and confidence
    speakers: list[str] = field(default_factory=list)  # of each word
    turns: list[Turn] = field(default_factory=list)
    channels: dict[str, int] = field(default_factory=dict)  # by speaker, unless they are mixed

    @classmethod
    def of(cls, audio: Path, seconds: float, channels: Iterable[Channel]) -> "Transcript":
        spoken, turns, numbers = [], [], dict[str, int]()
        for one in channels:
            turns += one.turns
            numbers |= {turn.speaker: one.number for turn in one.turns if one.number}
            spoken += [(w, speaker_at(one.turns, (w.start + w.end) / 2) or "") for w in one.words]
        spoken.sort(key=lambda one: one[0].start)
        words, speakers = [word for word, _ in spoken], [speaker for _, speaker in spoken]
        return cls(audio, seconds, words, speakers, sorted(turns), numbers)

    def lines(self) -> list[Label]:
        """Broken at pauses and between speakers, and short enough for subtitles."""
        return [line for line, _ in self.spoken_lines()]

    def spoken_words(self) -> list[tuple[Word, str]]:
        return list(zip(self.words, self.speakers or [""] * len(self.words), strict=True))

    def spoken_lines(self) -> list[tuple[Label, str]]:
        by_channel = sorted(self.spoken_words(), key=lambda one: self.channels.get(one[1], 1))
        return sorted(
            (Label(line[0].start, line[-1].end, " ".join(word.text for word in line)), speaker)
            for speaker, run in groupby(by_channel, lambda one: one[1])
            for line in in_lines(word for word, _ in run)
        )


def format_transcript(transcript: Transcript, form: str, name: str, folder: Path) -> str:
    """`name` stands for the recording, and `folder` is where the text is going."""
    lines, words, channels = (
        transcript.spoken_lines(),
        transcript.spoken_words(),
        transcript.channels,
    )
    if form == "text":
        return "".join(f"{line.text}\n" for line, _ in lines)
    if form == "srt":
        return annotations.format_srt(transcript.lines(), may_overlap=bool(channels))
    if form == "rttm":
        return annotations.format_turns(name, transcript.turns, channels)
    if form == "tsv":
        rows = (
            line._asdict() | {"speaker": who, "channel": channels.get(who)} for line, who in lines
        )
        return format_table(("start", "end", "speaker", "channel", "text"), rows)
    if form == "ctm":
        return annotations.format_ctm(
            TimedWord(name, channels.get(speaker, 1), start, end - start, text, confidence)
            for (text, start, end, confidence), speaker in words
        )
    tiers, speakers = defaultdict[str, list[Label]](list), set(transcript.speakers)
    for level, labelled in (("text", lines), ("words", words)):
        for one, speaker in labelled:
            tiers[annotations.tier_name(level, speaker, speakers)].append(
                Label(one.start, one.end, one.text)
            )
    if form == "textgrid":
        return annotations.format_textgrid(tiers or {"text": [], "words": []}, transcript.seconds)
    return annotations.format_eaf(tiers or {"text": [], "words": []}, transcript.audio, folder)
