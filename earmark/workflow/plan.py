"""What a configuration asks for: the sets, what each job reads, and what makes it run again."""

from collections.abc import Iterable
from functools import cached_property
from itertools import chain
from pathlib import Path
from typing import Any

from earmark.corpus.problems import Problem
from earmark.corpus.sets import companion, holds_out_dev, keyword_file, read_set, set_sources
from earmark.corpus.utterance import Utterance
from earmark.engines import ENGINE_MODULES, engine_version
from earmark.errors import InputError
from earmark.layout import WORK, Layout, SetLayout
from earmark.registry.known_code import KnownCode
from earmark.registry.lineage import (
    Entry,
    ancestry,
    decodings_of,
    graph_owner,
    models_run,
    reads_encoder,
    teacher_of,
    tree_owner,
    tunes_weights,
)
from earmark.registry.methods import as_list, method_of
from earmark.registry.stamps import content_stamp, digest, file_stamp
from earmark.sharding import shard_names
from earmark.workflow.amendments import self_trained, with_self_training, without_encoder
from earmark.workflow.config import Config
from earmark.workflow.packing import packed

# The class that a method's module defines, by section.
_CLASSES = {
    "models": "Model",
    "vocabularies": "Vocabulary",
    "systems": "Searcher",
    "combinations": "Combiner",
}


class Plan:
    def __init__(self, config: Config):
        self._given, self.corpus = config, config["corpus"]
        self.is_demo = not self.corpus["train"]
        self._named_sets = list(set_sources(self.corpus, WORK.demo))
        self.searched_sets = [name for name in ("dev", "eval") if name in self._named_sets]
        self.outputs = [*config["systems"], *config["combinations"]]  # all that give hits
        self.problems: list[Problem] = []

    @cached_property
    def config(self) -> Config:
        config = self._given
        if config["encoder"]["name"] is None:
            config = without_encoder(config)
        return with_self_training(config) if "untranscribed" in self.sets else config

    @cached_property
    def sets(self) -> list[str]:
        names = self._named_sets if self.is_demo else self.utterances
        return [name for name in names if name != "untranscribed" or self._has_teacher]

    @property
    def _has_teacher(self) -> bool:
        entries = chain(self._given["models"].values(), self._given["vocabularies"].values())
        return bool(self_trained(self._given)) or any(one.get("teacher") for one in entries)

    @cached_property
    def utterances(self) -> dict[str, list[Utterance]]:
        """Empty for the demo, whose corpus is made by a rule."""
        sets = [] if self.is_demo else dict.fromkeys([*self._named_sets, "untranscribed"])
        found = {name: read_set(name, self.corpus, WORK.demo, self.problems) for name in sets}
        if found.get("untranscribed") and not self._has_teacher:
            cause = "nothing learns from the untranscribed audio; a network and self_training would"
            self.problems.append(Problem(False, cause))
        return {name: own for name, own in found.items() if own or name != "untranscribed"}

    @property
    def untranscribed_hours(self) -> float | None:
        """A teacher of the user's own takes all that there is."""
        return self.config["self_training"]["hours"] if self_trained(self._given) else None

    def has_text(self, name: str) -> bool:
        return self.is_demo or any(one.text is not None for one in self.utterances[name])

    def shards(self, name: str) -> list[str]:
        """The sets that share a set's work. None is without a speaker."""
        if name == "untranscribed" and self.untranscribed_hours:
            return [name]  # which speakers the budget takes is not known yet
        return shard_names(name, min(self.config["shards"], self._speaker_counts.get(name, 1)))

    @cached_property
    def _speaker_counts(self) -> dict[str, int]:
        return {name: len({one.speaker for one in own}) for name, own in self.utterances.items()}

    def whole(self, shard: str) -> str:
        return shard.partition("-")[0]

    def place(self, shard: str) -> dict[str, Any]:
        """The set that a shard is of, and which of how many it is."""
        shards = self.shards(name := self.whole(shard))
        return {"name": name, "number": shards.index(shard), "count": len(shards)}

    def check(self) -> None:
        """Raise the first fault that makes a run pointless."""
        for name in ("train", "dev"):
            has_text = self.has_text(name)
            if fatal := next((problem for problem in self.problems if problem.fatal), None):
                raise InputError(f"{fatal}\n`earmark check` lists every problem.")
            if not has_text:
                source = set_sources(self.corpus, WORK.demo)[name]
                raise InputError(f"{name} needs transcripts; is there a text column?", source)
        self.check_methods()

    def check_methods(self) -> None:
        for section, name in self.entries:
            method, entry = method_of(self.config, section, name), self.config[section][name]
            if method.engine not in (None, self.config["engine"]):
                raise InputError(
                    f"{section}.{name}: a {entry['type']} model needs `engine: {method.engine}`"
                )
            if entry.get("teacher") and "untranscribed" not in self.sets:
                raise InputError(f"{section}.{name}: a teacher needs corpus.untranscribed")
        _ = self.engine

    @cached_property
    def entries(self) -> list[Entry]:
        """Everything that the systems and combinations need. Other entries are never built."""
        wanted = [("models", "sat"), ("vocabularies", "words"), *map(self.entry, self.outputs)]
        return list(dict.fromkeys(e for entry in wanted for e in ancestry(self.config, *entry)))

    @cached_property
    def engine(self) -> str:
        methods = (method_of(self.config, *entry) for entry in self.entries)
        return engine_version(self.config, [name for m in methods for name in m.programs])

    def entry(self, output: str) -> Entry:
        return ("systems" if output in self.config["systems"] else "combinations", output)

    def names(self, section: str) -> list[str]:
        return [name for entry_section, name in self.entries if entry_section == section]

    def decodings(self, *outputs: str) -> list[tuple[str, str]]:
        return list(dict.fromkeys(p for name in outputs for p in decodings_of(self.config, name)))

    def members(self, combination: str) -> list[str]:
        return self.config["combinations"][combination]["members"]

    @cached_property
    def final_layout(self) -> Layout:
        """That of eval and the packaged model. What others build on must stay as they knew it."""
        if not holds_out_dev(self.corpus):
            return WORK
        made = [entry for entry in self.entries if entry[0] in ("models", "vocabularies")]
        built_on = {parent for entry in made for parent in ancestry(self.config, *entry)[:-1]}
        leaves = (entry for entry in made if entry not in built_on)
        return Layout(WORK.root, tuple(e for e in leaves if method_of(self.config, *e).refits))

    def layout(self, set_name: str) -> Layout:
        return self.final_layout if self.whole(set_name) == "eval" else WORK

    def parents(self, section: str, name: str, layout: Layout = WORK) -> list[Path]:
        """The folders of the models and vocabularies that an entry builds on."""
        places = {"models": layout.model, "vocabularies": layout.vocabulary}
        entries = ancestry(self.config, section, name)[:-1]
        return [places[kind](parent) for kind, parent in entries if kind in places]

    def to_score(self, set_name: str, model: str, *, adapting: bool = False) -> list[Path]:
        """What running a model on a set reads, or adapting it does."""
        data, models = WORK.set(set_name), models_run(self.config, model)
        adapted = [m for m in models if method_of(self.config, "models", m).adapts]
        adaptations = [data.adaptation(m) for m in adapted if not (adapting and m == model)]
        folders = map(self.layout(set_name).model, [tree_owner(self.config, model), *models])
        return [data.segments, *self._features(data, model), *folders, *adaptations]

    def _features(self, data: SetLayout, model: str) -> list[Path]:
        return [data.features, *[data.encoded] * reads_encoder(self.config, [model])]

    def graph(self, set_name: str, model: str, vocabulary: str) -> Path:
        owners = tree_owner(self.config, model), graph_owner(self.config, vocabulary)
        return self.layout(set_name).graph(*owners)

    def to_train(self, model: str) -> list[Path]:
        entry, train = self.config["models"][model], WORK.set("train")
        needed = [WORK.lang, train.segments, train.text, *self._features(train, model)]
        needed += self.parents("models", model)
        needed += [train.distorted] * ("encoder" in entry.get("inputs", ()))
        if tunes_weights(entry):
            needed += [WORK.set("dev").text, self.graph("dev", model, "words")]
            needed += [path for one in entry["members"] for path in self.to_score("dev", one)]
        if entry.get("teacher"):
            data, decoding = WORK.set("untranscribed"), teacher_of(entry)
            needed += [data.lattices(*decoding), WORK.transcriber(*decoding)]
            needed += self._features(data, model)
            others = models_run(self.config, model)[:-1]
            needed += [path for other in others for path in self.to_score("untranscribed", other)]
        return needed

    def to_build(self, vocabulary: str) -> list[Path]:
        entry = self.config["vocabularies"][vocabulary]
        needed = [WORK.lang, WORK.set("train").text, WORK.set("dev").text]
        if entry.get("teacher"):
            needed.append(WORK.set("untranscribed").transcript(*teacher_of(entry)))
        return needed + self.parents("vocabularies", vocabulary)

    def to_rescore(self, set_name: str, model: str, vocabulary: str) -> list[Path]:
        """What a model or vocabulary scores again, if it makes no lattices of its own."""
        if (owner := graph_owner(self.config, vocabulary)) != vocabulary:
            return [WORK.set(set_name).lattices(model, owner), WORK.vocabulary(vocabulary)]
        sources = as_list(self.config["models"][model].get("lattices_of"))
        return [WORK.set(set_name).lattices(source, vocabulary) for source in sources]

    def to_index(self, set_name: str, system: str) -> list[Path]:
        [(model, vocabulary)] = self.decodings(system)
        lattices = WORK.set(set_name).lattices(model, vocabulary)
        parents = self.parents("systems", system, self.layout(set_name))
        return [lattices, *parents, *self.to_score(set_name, model)]

    def indexes(self, set_name: str, system: str) -> list[str]:
        return [WORK.set(part).index(system).as_posix() for part in self.shards(set_name)]

    def companions(self, name: str, *suffixes: str) -> list[Path]:
        return [path for suffix in suffixes if (path := companion(name, self.corpus, suffix))]

    def keyword_files(self, name: str) -> list[Path]:
        return as_list(keyword_file(name, self.corpus))

    def audio_stamp(self, name: str) -> str:
        utterances = self.utterances.get(name, [])
        places = [
            (u.id, u.recording, u.speaker, u.start, u.end, u.channel, u.command) for u in utterances
        ]
        return digest([places, *map(file_stamp, dict.fromkeys(u.audio for u in utterances))])

    def encoder_stamp(self) -> str:
        name = self.config["encoder"]["name"]
        return file_stamp(name) if name and Path(name).is_absolute() else ""

    def text_stamp(self, name: str) -> str:
        return digest((one.id, one.text) for one in self.utterances.get(name, []))

    @cached_property
    def _code(self) -> KnownCode:
        return KnownCode(Path(".snakemake", "earmark-code.json").absolute())

    def job(
        self,
        step: str,
        *keys: str,
        entries: Iterable[Entry] = (),
        files: Iterable[Path | str] = (),
        stamp: str = "",
        layout: Layout = WORK,
        **arguments: Any,
    ) -> str:
        """All that a job's result depends on besides its inputs, packed. A change reruns it.

        The step is given just these `keys` of the configuration ("engine" brings the engine's
        code and version), these `entries` with all they build on, and the `arguments`.
        `files` are the user's files that it reads, and `stamp` stands for anything else.
        """
        config: Config = {}
        for key in keys:
            section, _, setting = key.partition(".")
            value = self.config[section]
            config[section] = (
                config.get(section, {}) | {setting: value[setting]} if setting else value
            )
        code, files = [f"earmark.steps.{step}:run"], list(files)
        for section, name in (e for entry in entries for e in ancestry(self.config, *entry)):
            method, entry = method_of(self.config, section, name), self.config[section][name]
            # Only decoding looks at a model's beams, so editing them retrains nothing.
            kept = {k: v for k, v in entry.items() if k != "decode" or "decode" in keys}
            config.setdefault(section, {})[name] = kept
            code.append(f"{method.module}:{_CLASSES[section]}")
            files += method.paths(entry)
        stamps = [stamp, *map(content_stamp, files)]
        if "engine" in keys:
            config["kaldi_root"] = self.config["kaldi_root"]
            code.append(f"{ENGINE_MODULES[self.config['engine']]}:create")
            stamps.append(self.engine)
        tracked = {"code": self._code.fingerprint(*sorted(set(code))), "data": digest(stamps)}
        job = {"step": step, "config": config, "arguments": arguments, **tracked}
        return packed(job | {"refitted": layout.refitted})
