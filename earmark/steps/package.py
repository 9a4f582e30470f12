"""Copy what the final system needs into a folder that stands on its own."""

import shutil
from pathlib import Path

from earmark.context import Context
from earmark.dataset import training_words
from earmark.files import write_json
from earmark.final import final_system
from earmark.workflow.lineage import ancestry, decodings_of, graph_owner, tree_owner

FORMAT_VERSION = 1
_ONLY_FOR_TRAINING = shutil.ignore_patterns(".*", "ali.gz", "trans.ark", "dev_hits.tsv")


def run(context: Context, out: Path) -> None:
    config, layout, final = context.config, context.layout, final_system(context)
    folders = {layout.lang}
    for model, vocabulary in decodings_of(config, final):
        folders.add(layout.transcriber(model, vocabulary))
        folders.add(layout.graph(tree_owner(config, model), graph_owner(config, vocabulary)))
    kind = "systems" if final in config["systems"] else "combinations"
    for section, name in ancestry(config, kind, final):
        if section == "models":  # adaptation decodes with whole words
            folders |= {layout.model(name), layout.graph(tree_owner(config, name), "words")}
        else:
            folders.add(
                layout.vocabulary(name) if section == "vocabularies" else layout.searcher(name)
            )
    for folder in filter(Path.exists, folders):
        shutil.copytree(folder, out / folder.relative_to(layout.root), ignore=_ONLY_FOR_TRAINING)
    description = {
        "format_version": FORMAT_VERSION,
        "final": final,
        "config": config | {"kaldi_root": None},
        "known_words": sorted(training_words(layout)),
    }
    write_json(out / "model.json", description)
