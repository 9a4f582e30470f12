"""What a run learnt from, besides train's transcripts."""

from typing import Any

from earmark.context import Context
from earmark.files import read_json
from earmark.layout import SELF_TRAINING
from earmark.registry.lineage import reads_encoder
from earmark.search.timeline import Timeline


def learning_facts(context: Context, refitted: list[str]) -> dict[str, Any]:
    config, layout = context.config, context.layout
    facts: dict[str, Any] = {"refitted": refitted}
    if reads_encoder(config, config["models"]):
        facts["encoder"] = read_json(layout.encoder / "encoder.json")
    outcomes = {name: layout.model(name) / SELF_TRAINING for name in config["models"]}
    if compared := {name: read_json(path) for name, path in outcomes.items() if path.exists()}:
        hours = Timeline.of_set(layout.set("untranscribed")).seconds / 3600
        facts |= {"self_training": compared, "untranscribed_hours": hours}
    grown = (name for name, entry in config["vocabularies"].items() if entry.get("teacher"))
    reports = {name: read_json(layout.vocabulary(name) / "lm.json") for name in grown}
    heard = {name: one["words_heard"] for name, one in reports.items() if "words_heard" in one}
    return facts | {"words_heard": heard}
