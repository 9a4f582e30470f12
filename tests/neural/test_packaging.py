"""A model that needs other models' hypotheses, through the workflow and then on its own."""

import shutil

SETTINGS = """\
models:
  fmpe: {type: discriminative, iterations: 1, fmpe_iterations: 1, fmpe_gaussians: 4, beam: 6}
  joint: {type: joint, members: [sat, fmpe]}
  again: {type: adapted, base: fmpe, first_pass: joint, first_pass_vocabulary: classes}
vocabularies:
  other: {type: words}
  classes: {type: classes, base: other}
systems: {again: {model: again, search: words}}
"""


def test_a_package_holds_all_that_its_first_pass_needs(small_run, small_corpus, earmark, tmp_path):
    run = shutil.copytree(small_run, tmp_path / "run")
    (run / "more.yaml").write_text(SETTINGS)
    earmark("run", run, "package", "--cores", 2, "--configfile", run / "more.yaml")
    model = shutil.move(run / "model", tmp_path / "model")
    shutil.rmtree(run)
    header, row, *_ = (small_corpus / "eval.tsv").read_text(encoding="utf-8").splitlines()
    said = dict(zip(header.split("\t"), row.split("\t"), strict=True))
    heard = earmark("transcribe", model, small_corpus / said["audio"]).stdout
    assert heard.split()[:2] == said["text"].split()[:2]
