# What `earmark run --slurm` gives Snakemake. Options on the command line override these.
executor: slurm
jobs: 100
max-threads: 4
latency-wait: 60
retries: 1
default-resources:
  runtime: 240 # minutes
set-resources:
  train_model: {runtime: 1440, mem_mb: 8000}
