"""The p-norm network of Kaldi's nnet2 (Zhang et al., 2014), trained by natural gradient."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from kaldi_bridge.binaries.alignment import speech_posteriors
from kaldi_bridge.binaries.shards import Shards
from kaldi_bridge.binaries.workspace import Workspace
from kaldi_bridge.data import Speech
from kaldi_bridge.formats.archives import read_alignments, write_alignments, write_matrices
from kaldi_bridge.formats.stream import write_matrix
from kaldi_bridge.formats.transitions import TransitionModel
from kaldi_bridge.parallel import with_progress

_FRAMES_IN_A_STEP = 200_000
_FEWEST_STEPS_IN_AN_EPOCH = 4
_PRIOR_SECONDS = 600
_NATURAL_GRADIENT = (
    "alpha=4 num-samples-history=2000 update-period=4 rank-in=20 rank-out=80"
    " max-change-per-sample=0.075"
)


@dataclass(frozen=True)
class Nnet2Options:
    layers: int
    width: int  # p-norm outputs in a layer
    group: int  # units under each
    splice: int
    epochs: int
    learning_rates: Sequence[float]  # the first and the last
    minibatch: int
    seed: int = 0


def train_nnet2(
    space: Workspace,
    base: Path,
    speech: Speech,
    silence: Sequence[int],
    options: Nnet2Options,
    out: Path,
) -> None:
    """Write a `final.mdl` that goes with the tree of `base`, a model folder with an `ali.gz`."""
    aligned = read_alignments(base / "ali.gz")
    speech = speech.only(aligned)
    space.link(base / "final.mdl")
    write_matrices(space / "all.feats", speech.items())
    write_alignments(space / "all.ali", ((id_, aligned[id_]) for id_ in speech.ids))
    whole = Shards(space, {"all": speech.ids})
    _estimate_whitening(whole, silence, options.splice)
    archives = _write_examples(whole, len(speech.frames), options.splice)
    _initialise(space, speech.frames.shape[1], options)

    steps = max(options.epochs * archives, options.layers + archives)
    first, last = options.learning_rates
    for step in with_progress(range(steps), steps, "training"):
        model, seed = f"{step}.mdl", f"--srand={options.seed + step}"
        if 0 < step < options.layers:  # a deep stack does not train from a random start
            space.run(f"nnet-init {seed} hidden.config -", f"nnet-insert {seed} {model} - {model}")
        rate = first * (last / first) ** (step / (steps - 1))
        space.run(f"nnet-am-copy --learning-rate={rate:.6g} {model} {model}")
        space.run(
            f"nnet-shuffle-egs {seed} ark:{step % archives}.egs ark:-",
            f"{_trainer(space.threads)} {seed} --minibatch-size={options.minibatch}"
            f" {model} ark:- {step + 1}.mdl",
        )
        if step <= steps - archives:
            (space / model).unlink()
    last_epoch = " ".join(f"{steps - back}.mdl" for back in range(archives))
    space.run(f"nnet-am-average {last_epoch} network.mdl")
    _set_priors(space, speech.sample(_PRIOR_SECONDS))
    (out / "final.mdl").write_bytes((space / "network.mdl").read_bytes())


def nnet2_scores(space: Workspace, model: Path, speech: Speech) -> Iterator[tuple[str, np.ndarray]]:
    """Log-likelihoods, up to a constant in each frame."""
    space.link(model, "network.mdl")
    return _outputs(space, speech, "--divide-by-priors --apply-log")


def _outputs(space: Workspace, speech: Speech, options: str) -> Iterator[tuple[str, np.ndarray]]:
    def compute(shard: Shards) -> Shards:
        shard.run(f"nnet-am-compute {options} network.mdl ark:JOB.feats ark:JOB.out")
        return shard

    for shard in space.map(compute, Shards.streamed(space, speech.items())):
        yield from shard.read_matrices("out")
        shard.remove("feats", "out")


def _estimate_whitening(whole: Shards, silence: Sequence[int], splice: int) -> None:
    """Write `whitening.mat`, an LDA that shrinks the directions which tell states apart least."""
    whole.run(*speech_posteriors(silence, "JOB.post"))
    whole.run(
        f"splice-feats --left-context={splice} --right-context={splice} ark:JOB.feats ark:-",
        "acc-lda --rand-prune=10 final.mdl ark:- ark:JOB.post lda.acc",
    )
    whole.space.run("nnet-get-feature-transform --within-class-factor=0.0001 whitening.mat lda.acc")


def _write_examples(whole: Shards, frames: int, splice: int) -> int:
    """Deal the frames out into archives, each of which serves one step. Gives their number."""
    count = max(_FEWEST_STEPS_IN_AN_EPOCH, math.ceil(frames / _FRAMES_IN_A_STEP))
    whole.run(
        "ali-to-pdf final.mdl ark:JOB.ali ark:-",
        "ali-to-post ark:- ark:-",
        f"nnet-get-egs --left-context={splice} --right-context={splice} ark:JOB.feats ark:- ark:-",
        "nnet-copy-egs ark:- " + " ".join(f"ark:{number}.egs" for number in range(count)),
    )
    return count


def _initialise(space: Workspace, dim: int, options: Nnet2Options) -> None:
    """Write `0.mdl` with one hidden layer, and `hidden.config` for adding another."""
    width, units, splice = options.width, options.width * options.group, options.splice
    pdfs = TransitionModel.read(space / "final.mdl").num_pdfs

    def affine(inputs: int, outputs: int, deviation: float, bias: float) -> str:
        return (
            f"AffineComponentPreconditionedOnline input-dim={inputs} output-dim={outputs}"
            f" param-stddev={deviation:.6g} bias-stddev={bias} {_NATURAL_GRADIENT}\n"
        )

    def hidden(inputs: int) -> str:
        return (
            affine(inputs, units, units**-0.5, 0.5)
            + f"PnormComponent input-dim={units} output-dim={width} p=2\n"
            + f"NormalizeComponent dim={width}\n"
        )

    (space / "hidden.config").write_text(hidden(width))
    (space / "first.config").write_text(
        f"SpliceComponent input-dim={dim} left-context={splice} right-context={splice}\n"
        + "FixedAffineComponent matrix=whitening.mat\n"
        + hidden((2 * splice + 1) * dim)
        + affine(width, pdfs, 0, 0)
        + f"SoftmaxComponent dim={pdfs}\n"
    )
    space.run(f"nnet-init --srand={options.seed} first.config -", "nnet-am-init final.mdl - 0.mdl")


def _trainer(threads: int) -> str:
    if threads == 1:
        return "nnet-train-simple --use-gpu=optional"
    return f"nnet-train-parallel --num-threads={threads}"


def _set_priors(space: Workspace, speech: Speech) -> None:
    """The network's own mean output makes a better prior than counts in the alignments."""
    total = sum(posteriors.sum(axis=0) for _, posteriors in _outputs(space, speech, ""))
    write_matrix(space / "priors.vec", np.asarray(total))
    space.run("nnet-adjust-priors network.mdl priors.vec network.mdl")
