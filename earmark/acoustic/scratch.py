"""A folder for a training job's checkpoints, which outlives the job only if it is cut short."""

import hashlib
import json
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from earmark.acoustic.base import AcousticModel
from earmark.workflow.fingerprint import fingerprint
from earmark.workflow.lineage import ancestry
from earmark.workflow.methods import method_of
from earmark.workflow.plan import file_stamp


@contextmanager
def scratch_folder(model: AcousticModel) -> Iterator[Path]:
    """Named by the model's inputs, settings and code, so that nothing stale is resumed."""
    root, key = model.context.layout.root / "scratch" / model.name, _key(model)
    for stale in root.glob("*"):
        if stale.name != key:
            shutil.rmtree(stale)
    (root / key).mkdir(parents=True, exist_ok=True)
    yield root / key
    shutil.rmtree(root)


def _key(model: AcousticModel) -> str:
    config, layout = model.context.config, model.context.layout
    method, train = method_of(config, "models", model.name), layout.set("train")
    parents = [name for _, name in ancestry(config, "models", model.name)[:-1]]
    inputs = [train.features, train.text, *map(layout.model, parents)]
    if teacher := model.options.get("teacher"):
        inputs.append(layout.set("untranscribed").lattices(teacher, "words"))
    stamps = [*map(file_stamp, inputs), *map(file_stamp, method.paths(model.options))]
    facts = json.dumps([config, stamps, fingerprint(f"{method.module}:Model")], sort_keys=True)
    return hashlib.sha256(facts.encode()).hexdigest()[:16]
