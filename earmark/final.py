"""Choosing, on dev, the system whose results stand for the run."""

from earmark.context import Context
from earmark.files import read_json
from earmark.nist.ecf import count_trials, read_ecf
from earmark.search.tuning import SMALL_DEV_SECONDS


def has_small_dev(context: Context) -> bool:
    excerpts = read_ecf(context.layout.set("dev").reference / "ecf.xml")
    return count_trials(excerpts) < SMALL_DEV_SECONDS


def final_system(context: Context) -> str:
    """A small dev cannot rank systems, and learnt fusion is seldom beaten on a large one."""
    config, combinations = context.config, context.config.get("combinations", {})

    def dev_value(name: str) -> float:
        return read_json(context.layout.searcher(name) / "tuned.json")["dev_twv"]

    learnt = [name for name, entry in combinations.items() if entry["type"] == "learnt"]
    names = learnt if learnt and has_small_dev(context) else [*config["systems"], *combinations]
    return config["final"] or max(names, key=dev_value)
