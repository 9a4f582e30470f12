"""The pretrained encoder, and its features."""


rule prepare_encoder:
    input:
        WORK.lang,
        TRAIN.segments,
        WORK.model("sat"),
    output:
        directory(WORK.encoder),
    log:
        "logs/encoder.log",
    localrule: True  # a cluster's nodes may have no network
    threads: MANY
    resources:
        mem_mb=3000,
    params:
        job=lambda w: plan.job(
            "encoder",
            *("encoder.name", "encoder.layers", "encoder.width", "encoder.precision"),
            stamp=plan.encoder_stamp(),
        ),
    shell:
        STEP


rule encode_set:
    input:
        SET.segments,
        SET.features,
        WORK.encoder,
    output:
        directory(SET.encoded),
    log:
        "logs/encode/{set}.log",
    wildcard_constraints:
        set=one_of(SHARDS),
    threads: MANY
    resources:
        mem_mb=2000,
    params:
        job=lambda w: plan.job("encode", "encoder.precision", name=w.set),
    shell:
        STEP


rule encode_distorted:
    input:
        TRAIN.segments,
        TRAIN.features,
        WORK.encoder,
    output:
        directory(TRAIN.distorted),
    log:
        "logs/distort.log",
    threads: MANY
    resources:
        mem_mb=2000,
    params:
        job=lambda w: plan.job("distort", "encoder.precision", "encoder.copies", "seed"),
    shell:
        STEP
