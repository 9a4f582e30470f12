"""From the user's files to segments, text and features.

Segments and text are tracked by what the corpus holds, not by its settings, so that an edit to a
transcript spares the features. Snakemake does not track a parameter that takes `input`.
"""

from earmark.workflow.packing import packed


rule demo:
    output:
        directory(WORK.demo),
    log:
        "logs/demo.log",
    resources:
        mem_mb=1000,
    params:
        job=plan.job("demo", "corpus.demo"),
    shell:
        STEP


rule segments:
    input:
        DEMO,
    output:
        directory(SET.segments),
    log:
        "logs/segments/{set}.log",
    resources:
        mem_mb=500,
    params:
        job=lambda w: (
            plan.job("untranscribed", stamp=plan.audio_stamp(w.set), hours=plan.untranscribed_hours)
            if w.set == "untranscribed"
            else plan.job("segments", stamp=plan.audio_stamp(w.set), name=w.set)
        ),
        corpus=lambda w, input: packed(plan.corpus),
    shell:
        STEP + " --corpus {params.corpus}"


rule text:
    input:
        SET.segments,
    output:
        directory(SET.text),
    log:
        "logs/text/{set}.log",
    resources:
        mem_mb=500,
    params:
        job=lambda w: plan.job("text", "text", stamp=plan.text_stamp(w.set), name=w.set),
        corpus=lambda w, input: packed(plan.corpus),
    shell:
        STEP + " --corpus {params.corpus}"


rule extract_features:
    input:
        SET.segments,
    output:
        directory(SET.features),
    log:
        "logs/features/{set}.log",
    wildcard_constraints:
        set=one_of(SHARDS),
    threads: MANY
    priority: 1  # the time left cannot be told until each set's length is known
    resources:
        mem_mb=1500,
    params:
        job=lambda w: plan.job("features", "features", "engine", name=w.set),
    shell:
        STEP


rule corpus:
    """Read the corpus and normalise its text."""
    input:
        [WORK.set(name).segments for name in plan.sets],
        [WORK.set(name).text for name in plan.sets if plan.has_text(name)],


rule features:
    """Compute every set's features."""
    input:
        [WORK.set(name).features for name in plan.sets],
