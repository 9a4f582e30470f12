"""The configuration, and the one command through which every rule runs its step."""

import shlex

from earmark.errors import InputError
from earmark.layout import REFITTED, WORK, Layout
from earmark.receipts import check_receipts
from earmark.startup import tune_memory
from earmark.workflow.amendments import NO_ENCODER, lacks_default_encoder
from earmark.workflow.config import load_config
from earmark.workflow.plan import Plan
from kaldi_bridge.errors import KaldiError

tune_memory()
try:
    own = [Path("config.yaml").absolute()] if Path("config.yaml").exists() else []
    named = [Path(path).absolute() for path in workflow.config_settings.configfiles]
    settings = load_config(own + named, workflow.config_settings.config)
    if lacks_default_encoder(settings):
        print(f"earmark: {NO_ENCODER}", file=sys.stderr)
        settings["encoder"]["name"] = None
    plan = Plan(settings)
    if workflow.is_main_process:  # a cluster's jobs read this file again
        plan.check()
        check_receipts(WORK.root)
        check_receipts(Path("model"))
except (InputError, KaldiError) as error:
    print(f"earmark: {error}", file=sys.stderr)
    os._exit(1)  # Snakemake would add a traceback to an exception

# Only Python's own path needs quoting, and Snakemake's leaves `&` and the like bare on Windows.
PYTHON = f'"{sys.executable}"' if sys.platform == "win32" else shlex.quote(sys.executable)
STEP = "{PYTHON} -X utf8 -P -m earmark.steps {params.job} {output} --threads {threads} --log {log}"
MANY = 16  # threads for steps that scale; Snakemake lowers it to --cores

LM_MB = 6000 if plan.config["lm"]["extra_text"] else 3000  # for language models and their graphs

SET, TRAIN, DEV = WORK.set("{set}"), WORK.set("train"), WORK.set("dev")
DECODINGS = plan.decodings(*plan.outputs)
DEMO = [WORK.demo] if plan.is_demo else []
SHARDS = [shard for name in plan.sets for shard in plan.shards(name)]


def given(name, suffix):
    """The user's ECF or RTTM for a set, if there is one."""
    return next(map(str, plan.companions(name, suffix)), None)


def one_of(names):
    return "|".join(names) or "(?!)"


wildcard_constraints:
    set=one_of(plan.sets),
    model=one_of(plan.config["models"]),
    vocabulary=one_of(plan.config["vocabularies"]),
    system=one_of(plan.config["systems"]),
    combination=one_of(plan.config["combinations"]),
    name=one_of(plan.outputs),
