"""Combinations of systems: their hits and their transcripts."""


def member_transcripts(set_name, combination):
    return [WORK.set(set_name).transcript(*pair) for pair in plan.decodings(combination)]


rule tune_combination:
    input:
        TRAIN.text,
        DEV.text,
        DEV.reference,
        lambda w: [WORK.searcher(member) for member in plan.members(w.combination)],
        lambda w: member_transcripts("dev", w.combination),
    output:
        directory(WORK.searcher("{combination}")),
    log:
        "logs/tune_combination/{combination}.log",
    resources:
        mem_mb=2000,
    params:
        job=lambda w: plan.job(
            "tune_combination",
            *("search.normalisation", "scoring", "seed"),
            entries=[("combinations", w.combination)],
            **w,
        ),
    shell:
        STEP


rule combine_hits:
    input:
        SET.segments,
        SET.features,
        SET.keywords,
        WORK.searcher("{combination}"),
        lambda w: [WORK.set(w.set).hits(member) for member in plan.members(w.combination)],
    output:
        directory(SET.hits("{combination}")),
    log:
        "logs/combine/{set}.{combination}.log",
    resources:
        mem_mb=2000,
    params:
        job=lambda w: plan.job(
            "combine",
            entries=[("combinations", w.combination)],
            files=plan.companions(w.set, ".ecf.xml"),
            name=w.set,
            combination=w.combination,
            ecf=given(w.set, ".ecf.xml"),
        ),
    shell:
        STEP


rule combine_transcripts:
    input:
        SET.segments,
        WORK.searcher("{combination}"),
        lambda w: member_transcripts(w.set, w.combination),
    output:
        directory(SET.consensus("{combination}")),
    log:
        "logs/consensus/{set}.{combination}.log",
    resources:
        mem_mb=1000,
    params:
        job=lambda w: plan.job(
            "consensus",
            entries=[("combinations", w.combination)],
            name=w.set,
            combination=w.combination,
        ),
    shell:
        STEP
