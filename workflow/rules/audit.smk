"""What training reveals about the corpus."""


rule suspects:
    """List the training utterances whose transcripts are likely to be wrong."""
    input:
        TRAIN.segments,
        TRAIN.text,
        TRAIN.features,
        WORK.model("sat"),
    output:
        "results/suspects.tsv",
        "results/alignment.tsv",
    log:
        "logs/suspects.log",
    resources:
        mem_mb=2000,
    params:
        job=lambda w: plan.job("suspects", entries=[("models", "sat")]),
    shell:
        STEP
