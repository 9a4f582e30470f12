"""Boosted MMI for an SGMM: make the transcripts likelier than what a weak LM would let through."""

from pathlib import Path

from kaldi_bridge.binaries.alignment import joined
from kaldi_bridge.binaries.decoding import search_command
from kaldi_bridge.binaries.sgmm import ADAPTED, SELECTED, grouped_by_speaker, select_gaussians
from kaldi_bridge.binaries.shards import Shards
from kaldi_bridge.binaries.workspace import Workspace
from kaldi_bridge.data import Speech
from kaldi_bridge.formats.archives import read_alignments
from kaldi_bridge.lang import PhoneSet
from kaldi_bridge.parallel import with_progress
from kaldi_bridge.sgmm_engine import MmiOptions


def train_mmi(
    space: Workspace, sgmm: Path, graph: Path, speech: Speech, options: MmiOptions, out: Path
) -> None:
    aligned = read_alignments(sgmm / "ali.gz")
    shards = Shards.by_utterance(space, "train", grouped_by_speaker(space, speech.only(aligned)))
    shards.write_integers("ali", aligned)
    shards.run("ali-to-post ark:JOB.ali ark:JOB.post")
    space.link(sgmm / "vectors.ark")
    # A copy, as each iteration overwrites it.
    (space / "final.mdl").write_bytes((sgmm / "final.mdl").read_bytes())
    select_gaussians(shards)

    space.link(graph / "HCLG.fst")
    known, silence = f"{SELECTED} {ADAPTED}", joined(PhoneSet.read(graph).silence)
    shards.run(
        search_command(f"sgmm2-latgen-faster {known}", options.denominator, "ark:-"),
        f"lattice-boost-ali --b={options.boost} --silence-phones={silence}"
        " final.mdl ark:- ark:JOB.ali ark:JOB.lat",
    )

    rescore = f"sgmm2-rescore-lattice --speedup {known} final.mdl ark:JOB.lat ark:JOB.feats ark:-"
    scaled = f"lattice-to-post --acoustic-scale={options.denominator.acoustic_scale}"
    for iteration in with_progress(range(options.iterations), options.iterations, "boosted MMI"):
        # The first time, the lattices already have this model's scores.
        rivals = (
            [rescore, f"{scaled} ark:- ark:-"] if iteration else [f"{scaled} ark:JOB.lat ark:-"]
        )
        shards.run(
            *rivals,
            # Frames whose true state the lattice lacks would get huge, misleading gradients.
            "sum-post --merge --drop-frames --scale1=-1 ark:- ark:JOB.post ark:-",
            f"sgmm2-acc-stats2 {known} final.mdl ark:JOB.feats ark:- JOB.num JOB.den",
        )
        for side in ("num", "den"):
            space.run(f"sgmm2-sum-accs {side}.acc {shards.listed(side)}")
        space.run("sgmm2-est-ebw final.mdl num.acc den.acc final.mdl")
    space.export(out, "final.mdl")
