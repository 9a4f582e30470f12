"""Copy what the final system needs into a folder that stands on its own."""

import shutil
from pathlib import Path

from earmark.context import Context
from earmark.dataset import training_words
from earmark.files import write_json
from earmark.final import decoding_of, final_system
from earmark.workflow.lineage import ancestry, graph_owner, tree_owner

FORMAT_VERSION = 1
_ONLY_FOR_TRAINING = shutil.ignore_patterns(".*", "ali.gz", "trans.ark", "dev_hits.tsv")


def run(context: Context, out: Path) -> None:
    config, layout, final = context.config, context.layout, final_system(context)
    section = "systems" if final in config["systems"] else "combinations"
    entries = [("models", "sat"), ("vocabularies", "words"), *ancestry(config, section, final)]
    folders = {layout.lang, layout.transcriber(*decoding_of(context, final))}
    for section, name in entries:
        if section == "models":
            folders.add(layout.model(name))
            folders.add(layout.graph(tree_owner(config, name), "words"))
        elif section == "vocabularies":
            folders.add(layout.vocabulary(name))
        else:
            folders.add(layout.searcher(name))
        if section == "systems":
            model, vocabulary = decoding_of(context, name)
            folders.add(layout.graph(tree_owner(config, model), graph_owner(config, vocabulary)))
    for folder in filter(Path.exists, folders):
        shutil.copytree(folder, out / folder.relative_to(layout.root), ignore=_ONLY_FOR_TRAINING)
    description = {
        "format_version": FORMAT_VERSION,
        "final": final,
        "transcription": decoding_of(context, final),
        "config": config | {"kaldi_root": None},
        "known_words": sorted(training_words(layout)),
    }
    write_json(out / "model.json", description)
