"""Tying triphone states: the statistics and questions that Kaldi grows a tree from."""

from kaldi_bridge.binaries.alignment import joined
from kaldi_bridge.binaries.shards import Shards
from kaldi_bridge.formats.tables import read_rows, write_rows
from kaldi_bridge.lang import PhoneSet

TREE_INPUTS = "tree.stats roots.int questions.qst topo"


def prepare_tree(shards: Shards, phones: PhoneSet, model: str, *, by_position: bool) -> None:
    """Write the TREE_INPUTS from JOB.feats and JOB.ali, which `model` aligned."""
    space = shards.space
    shards.run(
        f"acc-tree-stats --ci-phones={joined(phones.silence)} {model}"
        " ark:JOB.feats ark:JOB.ali JOB.stats"
    )
    space.run(f"sum-tree-stats tree.stats {shards.listed('stats')}")

    space.run("cluster-phones tree.stats sets.int clusters.int")
    clusters = [list(map(int, row)) for row in read_rows(space / "clusters.int")]
    write_rows(space / "questions.int", filter(None, clusters + phones.questions))
    space.run("compile-questions topo questions.int questions.qst")

    alone = [root for root in phones.roots if not by_position or root[0] in phones.silence]
    roots = [["shared", "split", *root] for root in alone]
    if together := sorted(phone for root in phones.roots if root not in alone for phone in root):
        roots.append(["not-shared", "split", *together])
    write_rows(space / "roots.int", roots)
