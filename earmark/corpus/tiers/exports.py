"""Recognising the annotation files that Earmark wrote itself."""

import re
from pathlib import Path

from earmark.corpus.tiers.tier import Annotations, Role, Tier

_HIT = re.compile(r".+ \((right|[01]\.\d\d)\)")


def is_named_as_hits(path: Path) -> bool:
    return path.name.lower().endswith((".hits.eaf", ".hits.textgrid", ".hits.txt"))


def holds_hits(tier: Tier) -> bool:
    return all(_HIT.fullmatch(one.text) for one in tier.intervals)


def is_as_transcribed(tiers: list[Tier]) -> bool:
    """`earmark transcribe` writes the same words twice, and a correction changes one copy."""
    levels = {tier.name.partition("@")[0] for tier in tiers}
    if levels != {"text", "words"}:
        return False
    texts = {tier.name: " ".join(one.text for one in tier.intervals) for tier in tiers}
    own = (name.removeprefix("text").removeprefix("words") for name in texts)  # "", or "@speaker"
    return all(texts.get(f"text{who}") == texts.get(f"words{who}") for who in own)


def why_export(file: Annotations) -> str | None:
    if file.is_draft:
        return "a draft by Earmark that nobody has corrected"
    return Role.HITS if file.filled and all(map(holds_hits, file.filled)) else None
