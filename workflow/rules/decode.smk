"""Graphs, speaker adaptation, lattices and transcripts."""

from earmark.registry.lineage import adaptation_graph


rule build_graph:
    input:
        WORK.model("{model}"),
        WORK.vocabulary("{vocabulary}"),
    output:
        directory(WORK.graph("{model}", "{vocabulary}")),
    log:
        "logs/graph/{model}.{vocabulary}.log",
    resources:
        mem_mb=LM_MB,
    params:
        job=lambda w: plan.job("graph", **w),
    shell:
        STEP


rule adapt:
    input:
        lambda w: plan.to_score(w.set, w.model, adapting=True),
        lambda w: plan.graph(w.set, w.model, adaptation_graph(plan.config, w.model)),
    output:
        directory(SET.adaptation("{model}")),
    log:
        "logs/adapt/{set}.{model}.log",
    wildcard_constraints:
        set=one_of(SHARDS),
    threads: MANY
    resources:
        mem_mb=2000,
    params:
        job=lambda w: plan.job(
            "adapt",
            *("engine", "features"),
            entries=[("models", w.model)],
            layout=plan.layout(w.set),
            name=w.set,
            model=w.model,
        ),
    shell:
        STEP


rule make_lattices:
    input:
        lambda w: plan.to_score(w.set, w.model),
        lambda w: plan.graph(w.set, w.model, w.vocabulary),
        lambda w: plan.to_rescore(w.set, w.model, w.vocabulary),
    output:
        directory(SET.lattices("{model}", "{vocabulary}")),
    log:
        "logs/decode/{set}.{model}.{vocabulary}.log",
    wildcard_constraints:
        set=one_of(SHARDS),
    threads: MANY
    resources:
        mem_mb=3000,
    params:
        job=lambda w: plan.job(
            "decode",
            *("engine", "features", "decode"),
            entries=[("models", w.model), ("vocabularies", w.vocabulary)],
            layout=plan.layout(w.set),
            name=w.set,
            model=w.model,
            vocabulary=w.vocabulary,
        ),
    shell:
        STEP


rule tune_transcriber:
    input:
        DEV.text,
        DEV.lattices("{model}", "{vocabulary}"),
        WORK.vocabulary("{vocabulary}"),
    output:
        directory(WORK.transcriber("{model}", "{vocabulary}")),
    log:
        "logs/tune_transcriber/{model}.{vocabulary}.log",
    resources:
        mem_mb=2000,
    params:
        job=lambda w: plan.job(
            "tune_transcriber",
            "search.lm_weights",
            entries=[("models", w.model), ("vocabularies", w.vocabulary)],
            **w,
        ),
    shell:
        STEP


rule make_transcript:
    input:
        SET.segments,
        SET.features,
        SET.lattices("{model}", "{vocabulary}"),
        lambda w: plan.layout(w.set).vocabulary(w.vocabulary),
        WORK.transcriber("{model}", "{vocabulary}"),
    output:
        directory(SET.transcript("{model}", "{vocabulary}")),
    log:
        "logs/transcribe/{set}.{model}.{vocabulary}.log",
    resources:
        mem_mb=2000,
    params:
        job=lambda w: plan.job(
            "transcribe",
            entries=[("vocabularies", w.vocabulary)],
            layout=plan.layout(w.set),
            name=w.set,
            model=w.model,
            vocabulary=w.vocabulary,
        ),
    shell:
        STEP


rule decode:
    """Make lattices of dev and eval."""
    input:
        [WORK.set(name).lattices(*pair) for name in plan.searched_sets for pair in DECODINGS],


rule transcribe:
    """Make transcripts of dev and eval."""
    input:
        [WORK.set(name).transcript(*pair) for name in plan.searched_sets for pair in DECODINGS],
        [WORK.set(name).consensus(c) for name in plan.searched_sets for c in plan.config["combinations"]],
