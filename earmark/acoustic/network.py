"""A hybrid system: a network's posteriors over their priors, on the tree of its base."""

import logging
import math
import shutil
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
import torch

from earmark.acoustic.base import AcousticModel, FrameScores, Lattices, load_model
from earmark.acoustic.inputs import Inputs
from earmark.acoustic.phone_states import with_phone_scores
from earmark.acoustic.scratch import scratch_folder
from earmark.acoustic.self_training import Teacher
from earmark.acoustic.supervision import other_languages, own_language
from earmark.context import Context
from earmark.errors import InputError
from earmark.files import read_json, write_json
from earmark.layout import SELF_TRAINING, SetLayout
from earmark.neural.network import Network, evaluate
from earmark.neural.recipe import Recipe
from earmark.neural.stimulation import GridPhones, Stimulation, grid_panels
from kaldi_bridge.data import Features, Speech, collect_speech
from kaldi_bridge.formats.archives import read_matrices, write_matrices
from kaldi_bridge.formats.transitions import TransitionModel
from kaldi_bridge.lang import PhoneSet
from kaldi_bridge.parallel import parallel_map

log = logging.getLogger(__name__)


class Model(AcousticModel):
    acoustic_scale = 1 / 8

    def train_into(self, out: Path) -> None:
        self._check_options()
        torch.set_num_threads(self.context.threads)
        inputs, seed = Inputs(self.context, self.options, out), self.context.config["seed"]
        inputs.learn(self.context.layout.set("train"))
        with scratch_folder(self) as scratch:
            own = own_language(self, inputs, scratch, guesses=bool(self.options["teacher"]))
            languages = [own, *other_languages(self, inputs, scratch)]
            recipe = Recipe(self.options, languages, inputs.filterbank, seed)
            network = recipe.train(scratch, self._stimulation(recipe))
            network.save(out)
            if self.options["architecture"] == "sigmoid" and _is_square(network.shape.width):
                panels = grid_panels(network, languages[0].held_out, self._grid_phones())
                kind = "stimulated" if self.options["stimulation"] else "not stimulated"
                write_json(out / "grid.json", {"title": f"{self.name}, {kind}", "panels": panels})
        if self.options["only_if_better"]:
            self._keep_the_better(network, inputs, out)

    def refit_into(self, out: Path) -> None:
        torch.set_num_threads(self.context.threads)
        shutil.copytree(self.folder, out, ignore=shutil.ignore_patterns(".*"), dirs_exist_ok=True)
        inputs, outcome = Inputs(self.context, self.options, out), out / SELF_TRAINING
        guesses = read_json(outcome)["kept"] if outcome.exists() else bool(self.options["teacher"])
        with scratch_folder(self, "refit") as scratch:
            own = own_language(self, inputs, scratch, guesses=guesses, everything=True)
            recipe = Recipe(self.options, [own], inputs.filterbank, self.context.config["seed"])
            recipe.refit(Network.read(out), scratch, self._stimulation(recipe)).save(out)

    def _keep_the_better(self, network: Network, inputs: Inputs, out: Path) -> None:
        teacher, dev = Teacher(self), self.context.layout.set("dev")
        errors = teacher.compare(
            partial(self._decode, network, lambda: _passed(network, inputs.read(dev)))
        )
        if not (kept := errors["student_cer"] < errors["teacher_cer"]):
            hidden = shutil.ignore_patterns(".*")
            shutil.copytree(teacher.model.folder, out, ignore=hidden, dirs_exist_ok=True)
        message = "self-training takes dev's letter errors from %.1f%% to %.1f%%, and is %s"
        log.info(message, *errors.values(), "kept" if kept else "undone", extra={"lasting": True})
        write_json(out / SELF_TRAINING, errors | {"kept": kept})

    def inputs(self, data: SetLayout) -> Features:
        return Inputs(self.context, self.options, self.folder).read(data)

    def frame_scores(self, data: SetLayout) -> FrameScores:
        network = Network.read(self.folder)
        return _scored(network, self._hidden(network, data))

    def lattices(self, data: SetLayout, vocabulary: str) -> Lattices:
        network = Network.read(self.folder)
        return self._decode(network, partial(self._hidden, network, data), vocabulary)

    def _hidden(self, network: Network, data: SetLayout) -> Features:
        torch.set_num_threads(1)  # the decoder's threads have the other cores
        shared = data.shared_pass(self.name)
        return read_matrices(shared) if shared.exists() else _passed(network, self.inputs(data))

    def _decode(
        self, network: Network, hidden: Callable[[], Features], vocabulary: str
    ) -> Lattices:
        """`hidden` is read twice, as an engine may take all the scores before it decodes."""
        lattices = self.decode_scores(_scored(network, hidden()), vocabulary)
        if not (share := self.options.get("phone_share")):
            return lattices
        transitions = TransitionModel.read(self.tree_folder / "final.mdl")
        score = partial(evaluate, network.phone_scores_of)
        return with_phone_scores(lattices, hidden(), score, transitions, share)

    def share_pass(self, data: SetLayout) -> None:
        """The last hidden layer, which is a quarter of the size of the scores."""
        torch.set_num_threads(1)
        network, inputs = Network.read(self.folder), self.inputs(data)

        def hidden(utterance: tuple[str, np.ndarray]) -> tuple[str, np.ndarray]:
            return utterance[0], evaluate(network.hidden, utterance[1])

        passed = parallel_map(hidden, inputs, self.context.threads)
        write_matrices(data.shared_pass(self.name), passed)

    def bottleneck_features(self, data: SetLayout) -> Speech:
        torch.set_num_threads(self.context.threads)
        network = Network.read(self.folder)
        if not network.shape.bottleneck:
            raise InputError(f"models.{self.name}: set `bottleneck` to use its features")
        return collect_speech(data.features, _passed(network, self.inputs(data)))

    def _stimulation(self, recipe: Recipe) -> Stimulation | None:
        weight, spread = self.options["stimulation"], self.options["stimulation_spread"]
        if not weight:
            return None
        frames, width = recipe.languages[0].train, recipe.shape.width
        return Stimulation.of(frames, self._grid_phones(), width, weight, spread, recipe.seed)

    def _grid_phones(self) -> GridPhones:
        phones = PhoneSet.read(self.context.layout.lang)
        transitions = TransitionModel.read(self.tree_folder / "final.mdl")
        return GridPhones.of(phones, transitions.phone, self.options["stimulation_units"])

    def _check_options(self) -> None:
        options, inputs = self.options, set(self.options["inputs"])
        teacher = self.context.config["models"].get(options["teacher"], {})
        has_grid = options["architecture"] == "sigmoid" and _is_square(options["width"] or 0)
        if options["stimulation"] and not has_grid:
            fault = "stimulation needs `architecture: sigmoid` and a width that is a square"
        elif ("supplied" in inputs) != bool(options["feats_scp"]):
            fault = "`feats_scp` and the input `supplied` go together"
        elif options["languages"] and not inputs <= {"filterbank", "stored"}:
            fault = "with other languages, the inputs can only be filterbank and stored"
        elif options["only_if_better"] and teacher.get("inputs") != options["inputs"]:
            fault = "`only_if_better` needs a teacher that is a network with the same inputs"
        elif options["only_if_better"] and teacher["base"] != options["base"]:
            fault = "`only_if_better` needs a teacher with the same base"
        else:
            return
        raise InputError(f"models.{self.name}: {fault}")


def load_network(context: Context, name: str) -> Model:
    model = load_model(context, name)
    if not isinstance(model, Model):
        raise InputError(f"models.{name} is used as a network, but is a {model.options['type']}")
    return model


def _passed(network: Network, inputs: Features) -> Features:
    return ((id_, evaluate(network.hidden, frames)) for id_, frames in inputs)


def _scored(network: Network, hidden: Features) -> FrameScores:
    return ((id_, evaluate(network.scores_of, frames)) for id_, frames in hidden)


def _is_square(number: int) -> bool:
    return math.isqrt(number) ** 2 == number
