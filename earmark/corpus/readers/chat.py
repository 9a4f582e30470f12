"""CLAN's CHAT transcripts (`.cha`), where utterances have time bullets.

pylangacq is not used: it keeps only the first bullet of an utterance, and no line numbers.
"""

import re
from collections import defaultdict
from pathlib import Path

from earmark.corpus.readers.reading import Reading
from earmark.corpus.tiers.tier import Annotations, Interval, Role, Tier, links_to
from earmark.errors import InputError
from earmark.limits import LARGEST_ANNOTATION_BYTES

_HEAD = re.compile(r"([*%@][^:\s][^:\t]{0,60}):\s*(.*)|(@.*)")
# Copying from CLAN's window turns the bullet's control character into a dot.
_BULLET = re.compile(r'[\x15•](?:%\w{1,9}:"[^"]{0,200}"_)?(\d{1,12})_(\d{1,12})-?[\x15•]')
_UNSPOKEN = re.compile(
    r"\[[^\[\]]*\]"  # codes, corrections and explanations
    r"|\([\d:.]+\)"  # pauses
    r"|\x15[^\x15]*\x15"
)
_WORD_MARKS = re.compile(
    r"@.*|\$.*"  # the kind of form, and the part of speech
    r"|\([^()]*\)"  # sounds that were left out
    r"|[:^<>⌈⌉⌊⌋↑↓⇗↗→↘⇘≈≋∙°▁▔☺∆∇⁎◉∮§↫‹›ˈˌ]"  # prosody and overlap
)


def read_chat(path: Path, reading: Reading) -> list[Annotations]:
    intervals: dict[str, list[Interval]] = {}
    untimed: dict[str, list[int]] = defaultdict(list)
    media, latest = None, None
    for number, head, body in _lines(path, reading):
        if head == "@Media":
            media = body.partition(",")[0].strip('" ')
        elif head.startswith("*"):
            own, latest = intervals.setdefault(head[1:], []), None
            *timed, rest = _BULLET.split(body)
            for text, start, end in zip(timed[::3], timed[1::3], timed[2::3], strict=True):
                own.append(
                    latest := Interval(int(start) / 1000, int(end) / 1000, _spoken(text), number)
                )
            if _spoken(rest):
                untimed[head[1:]].append(number)
        elif head.startswith("%") and latest:
            intervals.setdefault(head, []).append(latest._replace(text=body, line=number))
    tiers = [
        Tier(name, own, stated=Role.ANNOTATIONS)
        if name.startswith("%")
        else Tier(name, own, name, stated=Role.SPEECH, untimed=untimed[name])
        for name, own in intervals.items()
    ]
    return [Annotations(path, tiers, links_to(media))]


def _lines(path: Path, reading: Reading) -> list[tuple[int, str, str]]:
    """Each line's number, head and body, with the lines that continue it."""
    lines: list[tuple[int, str, list[str]]] = []
    for number, text in reading.lines(path, LARGEST_ANNOTATION_BYTES):
        if found := _HEAD.fullmatch(text):
            lines.append((number, found[1] or found[3], [found[2] or ""]))
        elif not lines:
            raise InputError("not a CHAT file: a line must start with @, * or %", path, number)
        elif text.startswith("*"):
            reading.skip("expected a colon after the speaker, as in *CHI:", path, number)
            lines.append((number, "@", []))
        else:
            lines[-1][2].append(text)
    return [(number, head, " ".join(body)) for number, head, body in lines]


def _spoken(text: str) -> str:
    """What was audible: repeats, fillers and fragments stay, and what was only meant goes."""
    words = []
    for word in _UNSPOKEN.sub(" ", text).split():
        word = word.lstrip("<")
        if word.startswith("&="):
            name = re.sub(r"[:>].*", "", word[2:])
            words.append(f"<{name if name.isascii() and name.isalpha() else 'noise'}>")
        elif not word.startswith(("0", "+", "&*", "&{", "&}")):
            word = _WORD_MARKS.sub("", word.lstrip("&-+~")).replace("+", " ")
            words.append("<unk>" if word in ("xxx", "yyy", "www", "xx", "yy") else word)
    return " ".join(word for word in words if re.search(r"\w", word))
