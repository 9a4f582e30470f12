"""Lexicons, language models and acoustic models."""

from earmark.registry.methods import as_list

LEXICON_FILE = as_list(plan.config["lexicon"]["file"])


rule build_lang:
    input:
        TRAIN.text,
    output:
        directory(WORK.lang),
    log:
        "logs/lang.log",
    resources:
        mem_mb=1000,
    params:
        job=lambda w: plan.job("lang", "lexicon", "text", "corpus.encoding", files=LEXICON_FILE),
    shell:
        STEP


rule build_vocabulary:
    input:
        lambda w: plan.to_build(w.vocabulary),
    output:
        directory(WORK.vocabulary("{vocabulary}")),
    log:
        "logs/vocabulary/{vocabulary}.log",
    resources:
        mem_mb=LM_MB,
    params:
        job=lambda w: plan.job(
            "vocabulary",
            *("lm", "text", "corpus.encoding", "seed"),
            entries=[("vocabularies", w.vocabulary)],
            files=plan.config["lm"]["extra_text"],
            name=w.vocabulary,
        ),
    shell:
        STEP


rule train_model:
    input:
        lambda w: plan.to_train(w.model),
    output:
        directory(WORK.model("{model}")),
    log:
        "logs/train/{model}.log",
    threads: MANY
    resources:
        mem_mb=4000,
    params:
        job=lambda w: plan.job(
            "train",
            *("engine", "features", "seed"),
            *["decode"] * plan.config["models"][w.model].get("only_if_better", False),
            entries=[("models", w.model)],
            name=w.model,
        ),
    shell:
        STEP


rule lexicon:
    """Make the training lexicon and the phone set."""
    input:
        WORK.lang,


rule lm:
    """Make every vocabulary, with its language model."""
    input:
        [WORK.vocabulary(name) for name in plan.names("vocabularies")],


rule train:
    """Train every acoustic model."""
    input:
        [WORK.model(name) for name in plan.names("models")],
