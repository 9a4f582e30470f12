"""Choosing, on dev, the system whose results stand for the run."""

from earmark.context import Context
from earmark.files import read_json
from earmark.workflow.lineage import ancestry


def final_system(context: Context) -> str:
    def dev_value(name: str) -> float:
        return read_json(context.layout.searcher(name) / "tuned.json")["dev_twv"]

    config = context.config
    return config["final"] or max(
        [*config["systems"], *config.get("combinations", ())], key=dev_value
    )


def decoding_of(context: Context, name: str) -> tuple[str, str]:
    """The model and vocabulary behind a system's transcripts; for a combination, its best."""
    systems = context.config["systems"]
    if name in systems:
        return systems[name]["model"], systems[name]["vocabulary"]
    entries = ancestry(context.config, "combinations", name)
    return min(
        (decoding_of(context, member) for section, member in entries if section == "systems"),
        key=lambda pair: read_json(context.layout.transcriber(*pair) / "tuned.json")["dev_wer"],
    )
