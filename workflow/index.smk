"""The jobs of `earmark index` on a cluster. It writes `lots.json`, and commits what they make."""

import json
import os
from pathlib import Path

LOTS = json.loads(Path("lots.json").read_bytes())["lots"]


rule all:
    input:
        expand("done/{lot}", lot=LOTS),


rule decode_lot:
    """About an hour of recordings, as shards."""
    output:
        directory("done/{lot}"),
    threads: 2
    resources:
        mem_mb=4000,
    run:
        # Earmark shares out the work itself, so BLAS must not start threads of its own.
        os.environ.update(OPENBLAS_NUM_THREADS="1", MKL_NUM_THREADS="1", OMP_NUM_THREADS="1")
        from earmark.archive.cluster import decode_lot

        decode_lot(Path.cwd(), wildcards.lot, threads)
