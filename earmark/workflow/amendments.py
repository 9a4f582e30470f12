"""What a configuration becomes once it is known what the corpus and this machine have."""

from copy import deepcopy

from earmark.layout import WORK
from earmark.registry.lineage import reads_encoder
from earmark.registry.methods import find_method, method_of
from earmark.workflow.config import Config

NO_ENCODER = (
    "the pretrained encoder is not on this machine and cannot be downloaded, so this run goes on "
    "without it and will find fewer words. Run again with a network, or set encoder.name to a "
    "folder; set it to null to silence this"
)


def lacks_default_encoder(config: Config) -> bool:
    if config["encoder"]["name"] != "auto" or WORK.encoder.exists():
        return False
    if not reads_encoder(config, [system["model"] for system in config["systems"].values()]):
        return False
    from earmark.pretrained.sources import default_is_at_hand  # slow to import

    return not default_is_at_hand()


def without_encoder(config: Config) -> Config:
    """Models take the usual features in the encoder's place."""
    config = deepcopy(config)
    config["encoder"]["name"] = None
    for entry in config["models"].values():
        usual = find_method("models", entry["type"]).options
        if "encoder" in entry.get("inputs", ()):
            kinds = dict.fromkeys([*usual["inputs"]["default"], *entry["inputs"]])
            entry["inputs"] = [kind for kind in kinds if kind != "encoder"]
    return config


def self_trained(config: Config) -> list[str]:
    """The networks that systems decode with, unless the user has arranged teachers of their own."""
    models = config["models"]
    if not config["self_training"]["hours"] or any(one.get("teacher") for one in models.values()):
        return []
    used = dict.fromkeys(system["model"] for system in config["systems"].values())
    return [name for name in used if models[name]["type"] == "network"]


def with_self_training(config: Config) -> Config:
    """Each such network is taught by a first one like it, and so are its systems' vocabularies."""
    config, students = deepcopy(config), self_trained(config)
    models, vocabularies = config["models"], config["vocabularies"]
    for student in students:
        systems = [one for one in config["systems"].values() if one["model"] == student]
        used = list(dict.fromkeys(system["vocabulary"] for system in systems))
        # Only parts of words can spell what train lacks, which is much of any new speech.
        spelling = next((v for v in used if vocabularies[v]["type"] == "subwords"), "words")
        teacher = _unused(f"first_{student}", models)
        lessons = {"teacher": teacher, "teacher_vocabulary": spelling}
        models[teacher] = deepcopy(models[student])
        models[student] |= lessons | {"only_if_better": True}
        for vocabulary in used:
            if "teacher" not in method_of(config, "vocabularies", vocabulary).options:
                continue
            grown = _unused(f"grown_{vocabulary}", vocabularies)
            vocabularies[grown] = vocabularies[vocabulary] | lessons
            for system in systems:
                if system["vocabulary"] == vocabulary:
                    system["vocabulary"] = grown
    return config


def _unused(name: str, taken: Config) -> str:
    return _unused(f"{name}_", taken) if name in taken else name
