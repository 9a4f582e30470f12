"""With no dev of its own, a run tunes on part of train, and then learns from that part too.

Only eval and the packaged model use what is made here.
"""

REFIT = Layout(WORK.root / REFITTED)


rule refit_model:
    input:
        WORK.model("{model}"),
        [DEV.text, DEV.features],
        lambda w: plan.to_train(w.model),
        lambda w: plan.to_score("dev", w.model),
    output:
        directory(REFIT.model("{model}")),
    log:
        "logs/refit/{model}.log",
    threads: MANY
    resources:
        mem_mb=4000,
    params:
        job=lambda w: plan.job(
            "refit",
            *("engine", "features", "seed"),
            entries=[("models", w.model)],
            section="models",
            name=w.model,
        ),
    shell:
        STEP


rule refit_vocabulary:
    input:
        WORK.vocabulary("{vocabulary}"),
        lambda w: plan.to_build(w.vocabulary),
    output:
        directory(REFIT.vocabulary("{vocabulary}")),
    log:
        "logs/refit_vocabulary/{vocabulary}.log",
    resources:
        mem_mb=LM_MB,
    params:
        job=lambda w: plan.job(
            "refit",
            *("lm", "text", "corpus.encoding", "seed"),
            entries=[("vocabularies", w.vocabulary)],
            files=plan.config["lm"]["extra_text"],
            section="vocabularies",
            name=w.vocabulary,
        ),
    shell:
        STEP


rule refit_graph:
    input:
        WORK.model("{model}"),
        REFIT.vocabulary("{vocabulary}"),
    output:
        directory(REFIT.graph("{model}", "{vocabulary}")),
    log:
        "logs/refit_graph/{model}.{vocabulary}.log",
    resources:
        mem_mb=LM_MB,
    params:
        job=lambda w: plan.job("graph", layout=plan.final_layout, **w),
    shell:
        STEP
