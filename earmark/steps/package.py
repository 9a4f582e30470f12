"""Copy what the final system needs into a folder that stands on its own."""

import hashlib
import json
import shutil
from pathlib import Path
from typing import Any

from earmark.archive.model import FORMAT_VERSION, lineage_of, portable_config
from earmark.context import Context
from earmark.dataset import training_words
from earmark.files import write_json
from earmark.final import final_system
from earmark.registry.lineage import (
    adaptation_graph,
    decodings_of,
    graph_owner,
    reads_encoder,
    tree_owner,
)

_ONLY_FOR_TRAINING = shutil.ignore_patterns(".*", "ali.gz", "trans.ark", "dev_hits.tsv")


def run(context: Context, out: Path) -> None:
    config, layout, final = context.config, context.layout, final_system(context)
    config, decodings = portable_config(config, final), decodings_of(config, final)
    folders = {layout.lang}
    if reads_encoder(config, [model for model, _ in decodings]):
        folders.add(layout.encoder)
    for model, vocabulary in decodings:
        folders.add(layout.transcriber(model, vocabulary))
        folders.add(layout.graph(tree_owner(config, model), graph_owner(config, vocabulary)))
    for section, name in lineage_of(config, final):
        if section == "models":
            graph = layout.graph(tree_owner(config, name), adaptation_graph(config, name))
            folders |= {layout.model(name), graph}
        else:
            folders.add(
                layout.vocabulary(name) if section == "vocabularies" else layout.searcher(name)
            )
    for folder in filter(Path.exists, folders):
        place = folder.relative_to(layout.root).parts[-2:]  # wherever a refitted one was
        shutil.copytree(folder, out.joinpath(*place), ignore=_ONLY_FOR_TRAINING)
    description = {
        "final": final,
        "config": config,
        "known_words": sorted(training_words(layout)),
    }
    header = {"format_version": FORMAT_VERSION, "id": _digest(out, description)}
    write_json(out / "model.json", header | description)


def _digest(folder: Path, description: dict[str, Any]) -> str:
    """By which an index knows its model, wherever that has been copied."""
    digest = hashlib.sha256(json.dumps(description, sort_keys=True).encode())
    for path in sorted(filter(Path.is_file, folder.rglob("*"))):
        with path.open("rb") as stream:
            digest.update(path.relative_to(folder).as_posix().encode())
            digest.update(hashlib.file_digest(stream, "sha256").digest())
    return digest.hexdigest()[:16]
