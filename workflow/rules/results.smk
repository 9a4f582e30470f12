"""References, decisions, scores, the report and the packaged model."""

SCORES = [WORK.set(name).scores(output) for name in plan.searched_sets for output in plan.outputs]
SET_RESULTS = ("kwslist.xml", "kwlist.xml", "hyp.txt", "hyp.ctm")


rule make_reference:
    input:
        SET.segments,
        SET.features,
        lambda w: [] if given(w.set, ".rttm") else [WORK.set(w.set).text, WORK.lang, WORK.model("sat")],
    output:
        directory(SET.reference),
    log:
        "logs/reference/{set}.log",
    threads: lambda w: 1 if given(w.set, ".rttm") else MANY
    resources:
        mem_mb=2000,
    params:
        job=lambda w: plan.job(
            "reference",
            *("engine", "text", "corpus.encoding"),
            files=plan.companions(w.set, ".ecf.xml", ".rttm"),
            name=w.set,
            ecf=given(w.set, ".ecf.xml"),
            rttm=given(w.set, ".rttm"),
        ),
    shell:
        STEP


rule decide_and_score:
    input:
        SET.segments,
        SET.features,
        SET.keywords,
        SET.hits("{name}"),
        WORK.searcher("{name}"),
        lambda w: [WORK.set(w.set).reference] * plan.has_text(w.set),
    output:
        directory(SET.scores("{name}")),
    log:
        "logs/score/{set}.{name}.log",
    resources:
        mem_mb=1000,
    params:
        job=lambda w: plan.job(
            "score",
            "scoring",
            files=plan.companions(w.set, ".ecf.xml"),
            name=w.set,
            system=w.name,
            ecf=given(w.set, ".ecf.xml"),
            scored=plan.has_text(w.set),
        ),
    shell:
        STEP


rule score:
    """Decide on every system's hits, and score them where there is a reference."""
    input:
        SCORES,


rule report:
    """Write results/."""
    input:
        SCORES,
        rules.transcribe.input,
        rules.corpus.input,
        rules.lm.input,
        [WORK.set(name).features for name in ("train", *plan.searched_sets)],
    output:
        "results/report.html",
        "results/summary.json",
        expand("results/{set}/{file}", set=plan.searched_sets, file=SET_RESULTS),
    log:
        "logs/report.log",
    resources:
        mem_mb=1000,
    params:
        job=lambda w: plan.job(
            "report",
            *("preset", "engine", "final", "corpus.language"),
            entries=map(plan.entry, plan.outputs),
            sets={name: plan.has_text(name) for name in ("train", *plan.searched_sets)},
            demo=plan.is_demo,
            refitted=[name for _, name in plan.final_layout.refitted],
        ),
    shell:
        STEP


rule package:
    """Write model/, which holds all that new audio needs and can be copied elsewhere."""
    input:
        WORK.lang,
        DEV.reference,
        [WORK.searcher(output) for output in plan.outputs],
        [WORK.transcriber(*pair) for pair in DECODINGS],
        [plan.parents("systems", name, plan.final_layout) for name in plan.config["systems"]],
        [plan.graph("eval", model, name) for model, own in DECODINGS for name in (own, "words")],
    output:
        directory("model"),
    log:
        "logs/package.log",
    resources:
        mem_mb=500,
    params:
        job=lambda w: plan.job(
            "package",
            *("engine", "features", "text", "decode", "final", "corpus.language"),
            entries=map(plan.entry, plan.outputs),
            layout=plan.final_layout,
        ),
    shell:
        STEP
