"""The XML texts and word lists of the Pangloss Collection."""

from collections import defaultdict
from pathlib import Path
from xml.etree.ElementTree import Element

from earmark.corpus.readers.reading import Reading, parse_seconds
from earmark.corpus.tiers.tier import Annotations, Interval, Role, Tier, links_to
from earmark.xmlfile import line_of


def read_pangloss(path: Path, reading: Reading) -> list[Annotations]:
    document = reading.xml(path, "Pangloss", "TEXT", "WORDLIST")
    intervals: dict[str, list[Interval]] = {}
    untimed = defaultdict(list)
    units = [unit for unit in document if unit.tag in ("S", "W")]
    kinds = (form.get("kindOf", "") for unit in units for form in unit.iterfind("FORM"))
    usual_kind = next(kinds, "")
    for unit in units:
        texts = {f"FORM {kind}": text for kind, text in _forms(unit, usual_kind).items()}
        texts |= {f"TRANSL {t.get('xml:lang', '')}": _text(t) for t in unit.iterfind("TRANSL")}
        # Where the sentence has no times, its words may.
        audio = unit.findall("AUDIO") or unit.findall("W/AUDIO")
        with reading.skipping_faults(path, line := line_of(unit)):
            times = (audio[0].get("start"), audio[-1].get("end")) if audio else ()
            span = [parse_seconds(time) for time in times if time]
            for name, text in texts.items():
                own = intervals.setdefault(name, [])
                if len(span) == 2:
                    own.append(Interval(span[0], span[1], text, line, unit.get("who", "")))
                else:
                    untimed[name].append(line)
    tiers = [
        Tier(
            name.strip(),
            own,
            stated=Role.SPEECH if name.startswith("FORM") else Role.TRANSLATION,
            untimed=untimed[name],
        )
        for name, own in intervals.items()
    ]
    links = links_to(*(one.get("href") for one in document.iter("SOUNDFILE")))
    return [Annotations(path, tiers, links)]


def _forms(unit: Element, usual_kind: str) -> dict[str, str]:
    """The transcription of each kind, or else that of the unit's words or morphemes."""
    forms = {form.get("kindOf", usual_kind): _text(form) for form in unit.iterfind("FORM")}
    if forms := {kind: text for kind, text in forms.items() if text.strip()}:
        return forms
    parts = [_forms(part, usual_kind) for part in unit if part.tag in ("W", "M")]
    texts = [part.get(usual_kind) or next(iter(part.values())) for part in parts if part]
    if unit.tag == "W":
        texts = ["".join(text.strip("-= ") for text in texts)] if texts else []
    return {usual_kind: " ".join(texts)} if texts else {}


def _text(element: Element) -> str:
    return "".join(element.itertext())
