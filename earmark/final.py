"""Choosing, on dev, the system whose results stand for the run."""

from earmark.context import Context
from earmark.files import read_json


def final_system(context: Context) -> str:
    def dev_value(name: str) -> float:
        return read_json(context.layout.searcher(name) / "tuned.json")["dev_twv"]

    config = context.config
    return config["final"] or max(
        [*config["systems"], *config.get("combinations", ())], key=dev_value
    )
