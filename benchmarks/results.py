"""A run's eval results as a Markdown table, with each index's size and search speed.

python benchmarks/results.py RUN_FOLDER [CONFIG_FILE...]

Give any files that the run was given with --configfile.
"""

import os

os.environ["OPENBLAS_NUM_THREADS"] = "1"

import sys
import time
from pathlib import Path

from earmark.context import Context
from earmark.files import read_json
from earmark.layout import Layout
from earmark.nist.kwlist import read_keywords
from earmark.search.base import load_searcher
from earmark.search.keywords import queries_of
from earmark.search.timeline import Timeline
from earmark.workflow.config import load_config

HEADINGS = (
    *("System", "WER", "ATWV", "95% interval", "MTWV", "Known ATWV / MTWV", "Unknown ATWV / MTWV"),
    *("Index, MB an hour", "Times real time, a keyword"),
)


def costs(context: Context, system: str) -> list[str]:
    data, searcher = context.layout.set("eval"), load_searcher(context, system)
    queries, index = queries_of(read_keywords(data.keywords / "kwlist.xml")), data.index(system)
    shards = searcher.open([index])
    searcher.find(shards, dict(list(queries.items())[:20]))  # loads the compiled kernels
    started = time.process_time()
    searcher.find(shards, queries)
    a_keyword, seconds = (
        (time.process_time() - started) / len(queries),
        Timeline.of_set(data).seconds,
    )
    megabytes = sum(path.stat().st_size for path in index.iterdir()) / 1e6
    return [f"{megabytes * 3600 / seconds:.1f}", f"{float(f'{seconds / a_keyword:.2g}'):,.0f}"]


def main(run: Path, more_settings: list[Path]) -> None:
    context = Context(load_config([run / "config.yaml", *more_settings]), Layout(run / "work"))
    systems = read_json(run / "results/summary.json")["systems"]
    rows = [list(HEADINGS), ["---"] * len(HEADINGS)]
    for name in systems:
        scores = systems[name]["eval"]
        row = [f"`{name}`", f"{scores['wer']:.1f}", f"{scores['atwv']:.3f}"]
        row += ["–".join(f"{end:.2f}" for end in scores["atwv_interval"]), f"{scores['mtwv']:.3f}"]
        row += [
            f"{scores[k]['atwv']:.3f} / {scores[k]['mtwv'] or 0:.3f}" for k in ("known", "unknown")
        ]
        rows.append(row + (costs(context, name) if name in context.config["systems"] else ["", ""]))
    print("\n".join(f"| {' | '.join(row)} |" for row in rows))


if __name__ == "__main__":
    if len(sys.argv) < 2:
        sys.exit(__doc__)
    main(Path(sys.argv[1]), list(map(Path, sys.argv[2:])))
