"""Telling the user which tiers were read, and asking once about each that is in doubt."""

import json
from collections.abc import Sequence
from pathlib import Path

from earmark.corpus.account import Choice
from earmark.corpus.problems import too_many
from earmark.corpus.readers.reading import Reading, excerpt
from earmark.corpus.tiers.choice import Decision, matches
from earmark.corpus.tiers.tier import Role, Tier
from earmark.corpus.tiers.timing import Timeline
from earmark.errors import InputError


def explain(decisions: Sequence[Decision], reading: Reading) -> None:
    """Raises if no file can be read for want of a choice."""
    doubts: dict[tuple[str, str], list[tuple[Decision, Tier]]] = {}
    for decision in decisions:
        for tier in decision.file.filled:
            verdict = decision.verdicts[tier]
            choice = Choice("tier", tier.name, verdict.role, verdict.why)
            if decision.is_open and verdict.role:
                choice = choice._replace(role=None, why="the choice of tiers is open")
            reading.account.record(choice, tier.sample)
            if not (verdict.sure or decision.is_open):
                doubts.setdefault((tier.name, verdict.why), []).append((decision, tier))
    if open_ones := [decision for decision in decisions if decision.is_open]:
        _ask(open_ones, decisions, reading)
    setting = _setting(decisions) if doubts else ""
    for (decision, tier), *others in doubts.values():
        reading.warn(_doubt(decision, tier, _and_more(len(others)), setting), decision.file.source)
    _point_out_gaps(decisions, reading)


def _ask(open_ones: Sequence[Decision], decisions: Sequence[Decision], reading: Reading) -> None:
    tiers: dict[str, Tier] = {}
    for decision in open_ones:
        for tier, verdict in decision.verdicts.items():
            if verdict.is_open and verdict.rival:
                tiers = {verdict.rival.name: verdict.rival, tier.name: tier} | tiers
    samples = "; ".join(f"{name}: {excerpt(tier.sample)}" for name, tier in tiers.items())
    cause = (
        f"cannot tell which of the tiers {', '.join(map(repr, tiers))} hold the speech"
        f"{_and_more(len(open_ones) - 1)} ({samples}); "
        f"name them in corpus.tiers, with a line such as {_setting(decisions)}"
    )
    source = open_ones[0].file.source
    if len(open_ones) == len(decisions):
        raise InputError(cause, source)
    if too_many(len(open_ones), len(decisions)):
        reading.fail(cause, source)
    else:
        reading.skip(cause, source)


def _doubt(decision: Decision, tier: Tier, more: str, setting: str) -> str:
    verdict, shown = decision.verdicts[tier], f"{tier.name!r} ({excerpt(tier.sample)})"
    if verdict.role is Role.SPEAKERS:
        remedy = 'to leave it out, set corpus.speaker_tier to ""'
        return f"the tier {shown} is read as the speakers{more}, as {verdict.why}; {remedy}"
    if rival := verdict.rival:
        said = f"the tier {rival.name!r} ({excerpt(rival.sample)}) is read and {shown} is left out"
    else:
        said = f"the tier {shown} is {'read as speech' if verdict.role else 'left out'}"
    return f"{said}{more}: {verdict.why}; confirm or change this in corpus.tiers, with {setting}"


def _and_more(files: int) -> str:
    return f", here and in {files} more file{'s' * (files > 1)}" if files else ""


def _setting(decisions: Sequence[Decision]) -> str:
    """The line of config.yaml that names the tiers as they were chosen."""
    taken = dict.fromkeys(tier.name for decision in decisions for tier in decision.speech)
    others = {tier.name for decision in decisions for tier in decision.verdicts} - set(taken)

    def shortened(name: str) -> str:
        pattern = name.partition("@")[0] + "@*"
        is_exact = "@" in name and not any(matches(other, pattern) for other in others)
        return pattern if is_exact else name

    return f"tiers: {json.dumps(list(dict.fromkeys(map(shortened, taken))), ensure_ascii=False)}"


def _point_out_gaps(decisions: Sequence[Decision], reading: Reading) -> None:
    """Where a rival has text and the chosen tier has none, speech goes unread."""
    gaps: dict[tuple[str, str], list[tuple[Path, int | None]]] = {}
    for decision in decisions:
        rivals = {t: v.rival for t, v in decision.verdicts.items() if v.rival and v.is_rendering}
        spoken = Timeline(one for tier in decision.speech for one in tier.intervals if rivals)
        for tier, rival in rivals.items():
            lines = (one.line for one in tier.intervals if not any(spoken.overlaps(one)))
            for line in lines:
                gaps.setdefault((tier.name, rival.name), []).append((decision.file.source, line))
    for (name, chosen), places in gaps.items():
        cause = f"{name!r} has text where {chosen!r} has none, in {len(places)} of its intervals"
        reading.warn(f"{cause}, so nothing is read there", *places[0])
