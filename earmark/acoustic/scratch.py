"""A folder for a training job's checkpoints, which outlives the job only if it is cut short."""

import hashlib
import json
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from earmark.acoustic.base import AcousticModel
from earmark.registry.fingerprint import fingerprint
from earmark.registry.lineage import ancestry, reads_encoder, teacher_of
from earmark.registry.methods import method_of
from earmark.registry.stamps import file_stamp


@contextmanager
def scratch_folder(model: AcousticModel, job: str = "train") -> Iterator[Path]:
    """Named by the model's inputs, settings and code, so that nothing stale is resumed."""
    root, key = model.context.layout.root / "scratch" / f"{job}.{model.name}", _key(model, job)
    for stale in root.glob("*"):
        if stale.name != key:
            shutil.rmtree(stale)
    (root / key).mkdir(parents=True, exist_ok=True)
    yield root / key
    shutil.rmtree(root, ignore_errors=True)  # Windows keeps mapped files until the run ends


def _key(model: AcousticModel, job: str) -> str:
    config, layout = model.context.config, model.context.layout
    method, train = method_of(config, "models", model.name), layout.set("train")
    parents = [name for _, name in ancestry(config, "models", model.name)[:-1]]
    inputs = [train.features, train.text, *map(layout.model, parents)]
    if model.options.get("teacher"):
        inputs.append(layout.set("untranscribed").lattices(*teacher_of(model.options)))
    if reads_encoder(config, [model.name]):
        inputs += [train.encoded, train.distorted]
    if job == "refit":
        inputs += [model.folder, layout.set("dev").text]
    stamps = [*map(file_stamp, inputs), *map(file_stamp, method.paths(model.options))]
    facts = json.dumps([config, stamps, fingerprint(f"{method.module}:Model")], sort_keys=True)
    return hashlib.sha256(facts.encode()).hexdigest()[:16]
