"""The architectures that Earmark can run, each cut to its lower layers and taking any length."""

import threading
from collections.abc import Sequence
from importlib import import_module
from pathlib import Path
from typing import Any

import numpy as np
import torch
import transformers
from torch import Tensor, nn
from torch.nn import functional

from earmark.errors import InputError
from earmark.pretrained.sources import FAMILIES, family_of

SAMPLE_RATE = 16000
STEP_SAMPLES = 320  # every family gives 50 steps a second

_ONLY_FOR_TRAINING = {"masked_spec_embed"}


class Transformer:
    """The wav2vec2 family (XLS-R and MMS too), HuBERT and w2v-BERT, which work alike."""

    depth_key = "num_hidden_layers"
    renamed: dict[str, str] | None = None  # weights, by pattern

    def __init__(self, folder: Path, model: Any, extractor: Any, depth: int | None):
        config = model.config_class.from_pretrained(folder, local_files_only=True)
        if depth and depth > (most := getattr(config, self.depth_key)):
            raise InputError(f"encoder.layers: it has {most} layers, not {depth}", folder)
        setattr(config, self.depth_key, depth or getattr(config, self.depth_key))
        config.add_adapter = False  # it follows the last layer
        self.extractor = extractor.from_pretrained(folder, local_files_only=True)
        self.model, loading = model.from_pretrained(
            folder,
            config=config,
            dtype=torch.float32,
            key_mapping=self.renamed,
            use_safetensors=True,
            local_files_only=True,
            output_loading_info=True,
        )
        if missing := sorted(set(loading["missing_keys"]) - _ONLY_FOR_TRAINING):
            raise InputError(f"{len(missing)} weights are missing, such as {missing[0]}", folder)
        self.model.eval().requires_grad_(False)
        self._seen = threading.local()
        for layer in self.layers:
            layer.register_forward_hook(self._note)

    @property
    def layers(self) -> nn.ModuleList:
        return self.model.encoder.layers

    def hidden(self, samples: np.ndarray, wanted: Sequence[int]) -> list[Tensor]:
        """Steps × width after each wanted layer, counted from 1. Samples are between -1 and 1."""
        outputs: list[Tensor] = []
        self._seen.outputs = outputs
        self._run(samples)
        del self._seen.outputs
        return [outputs[layer - 1][0] for layer in wanted]

    def save(self, folder: Path) -> None:
        """In half precision, which is how most were trained."""
        halves = {name: value.half() for name, value in self.model.state_dict().items()}
        self.model.save_pretrained(folder, state_dict=halves, save_original_format=False)
        self.extractor.save_pretrained(folder)

    def _note(self, _layer: nn.Module, _inputs: Any, output: Any) -> None:
        self._seen.outputs.append(output[0] if isinstance(output, tuple) else output)

    def _run(self, samples: np.ndarray) -> None:
        self.model(self._prepared(samples))

    def _prepared(self, samples: np.ndarray, **options: Any) -> Tensor:
        with torch.autocast("cpu", enabled=False):  # a spectrum needs its precision
            made = self.extractor(
                samples, sampling_rate=SAMPLE_RATE, return_tensors="pt", **options
            )
        return made[self.extractor.model_input_names[0]].to(self.model.device)


class Whisper(Transformer):
    depth_key = "encoder_layers"
    renamed = {r"^(model\.)?encoder\.": ""}  # noqa: RUF012

    @property
    def layers(self) -> nn.ModuleList:
        return self.model.layers

    def _run(self, samples: np.ndarray) -> None:
        """The library's own pass insists on 30 seconds, however short the speech."""
        model, spectrum = self.model, self._prepared(samples, padding="longest", truncation=False)
        steps = functional.gelu(model.conv2(functional.gelu(model.conv1(spectrum)))).transpose(1, 2)
        steps = steps + model.embed_positions.weight[: steps.shape[1]]
        for layer in self.layers:
            steps = layer(steps, None)


def load_transformer(folder: Path, depth: int | None = None) -> Transformer:
    """Its first `depth` layers. Only the library's own classes are made, whatever a folder says."""
    transformers.logging.set_verbosity_error()  # it would list every weight that is left unused
    transformers.logging.disable_progress_bar()
    family = family_of(folder)
    package, model, extractor = FAMILIES[family]
    models = import_module(f"transformers.models.{package}.modeling_{package}")
    kind = Whisper if family == "whisper" else Transformer
    try:
        return kind(folder, getattr(models, model), getattr(transformers, extractor), depth)
    except InputError:
        raise
    except Exception as error:  # the library raises many kinds
        cause = str(error).strip().partition("\n")[0]
        raise InputError(f"the encoder cannot be loaded: {cause}", folder) from error
