"""Dividing sets into shards, and gathering what the other rules made of those."""

DIVIDED = one_of(name for name in plan.sets if len(plan.shards(name)) > 1)


rule divide:
    input:
        lambda w: WORK.set(plan.whole(w.set)).segments,
    output:
        directory(SET.segments),
    log:
        "logs/divide/{set}.log",
    wildcard_constraints:
        set=one_of(shard for shard in SHARDS if shard not in plan.sets),
    resources:
        mem_mb=500,
    params:
        job=lambda w: plan.job("divide", **plan.place(w.set)),
    shell:
        STEP


def shard_folders(folder, w):
    return [str(folder).format(**{**w, "set": shard}) for shard in plan.shards(w.set)]


for kind, folder, label, needed in (
    ("features", SET.features, "", SET.segments),
    ("encoded", SET.encoded, "", SET.features),
    ("adaptation", SET.adaptation("{model}"), ".{model}", []),
    ("lattices", SET.lattices("{model}", "{vocabulary}"), ".{model}.{vocabulary}", SET.features),
    ("hits", SET.hits("{system}"), ".{system}", []),
):

    rule:
        name:
            f"gather_{kind}"
        input:
            needed,
            lambda w, folder=folder: shard_folders(folder, w),
        output:
            directory(folder),
        log:
            f"logs/gather_{kind}/" + "{set}" + label + ".log",
        wildcard_constraints:
            set=DIVIDED,
        resources:
            mem_mb=1000,
        params:
            job=lambda w, kind=kind, folder=folder: plan.job(
                "gather", name=w.set, kind=kind, parts=shard_folders(folder, w)
            ),
        shell:
            STEP
