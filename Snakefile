"""Earmark: train, decode, search and score. `snakemake --cores 2` with no corpus runs the demo."""

import os
import shutil
import sys
from pathlib import Path

from snakemake.utils import min_version

min_version("9.27")

if Path(workflow.basedir, "earmark").is_dir():  # a checkout, which need not be installed
    sys.path.insert(0, workflow.basedir)
    os.environ["PYTHONPATH"] = os.pathsep.join(
        filter(None, [workflow.basedir, os.environ.get("PYTHONPATH")])
    )


include: "workflow/rules/common.smk"
include: "workflow/rules/corpus.smk"
include: "workflow/rules/shards.smk"
include: "workflow/rules/encode.smk"
include: "workflow/rules/train.smk"
include: "workflow/rules/refit.smk"
include: "workflow/rules/decode.smk"
include: "workflow/rules/search.smk"
include: "workflow/rules/combine.smk"
include: "workflow/rules/results.smk"
include: "workflow/rules/audit.smk"


onstart:
    from earmark.terminal.forecast import Forecast
    from earmark.terminal.messages import stage_of
    from earmark.workflow.leaks import find_leaks

    for leak in find_leaks(plan):
        logger.warning(f"warning: {leak}")
    stages = [stage_of(job.log[0]) for job in workflow.dag.needrun_jobs() if job.log]
    forecast = Forecast(stages, plan.config, plan.sets, workflow.resource_settings.cores or 1)
    logger.info(f"{len(stages)} stages to run", extra={"forecast": forecast})


onsuccess:
    shutil.rmtree(WORK.root / "scratch", ignore_errors=True)


rule all:
    """The report, the results, the packaged model and the likely transcript errors."""
    default_target: True
    input:
        rules.report.output,
        rules.package.output,
        rules.suspects.output,
