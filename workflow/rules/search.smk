"""Tuning on dev, indexes, keywords and hits. Only the last two see a keyword list."""


def text_to_draw_from(w):
    """With no keyword list, keywords come from the set's own text, or else from dev's."""
    if plan.keyword_files(w.set):
        return []
    return [WORK.set(w.set if plan.has_text(w.set) else "dev").text]


rule tune_searcher:
    input:
        TRAIN.text,
        DEV.text,
        DEV.reference,
        lambda w: plan.to_index("dev", w.system),
    output:
        directory(WORK.searcher("{system}")),
    log:
        "logs/tune_searcher/{system}.log",
    resources:
        mem_mb=3000,
    params:
        job=lambda w: plan.job(
            "tune_searcher",
            *("engine", "features", "search", "scoring", "seed"),
            entries=[("systems", w.system)],
            **w,
        ),
    shell:
        STEP


rule make_index:
    input:
        WORK.searcher("{system}"),
        lambda w: plan.to_index(w.set, w.system),
    output:
        directory(SET.index("{system}")),
    log:
        "logs/index/{set}.{system}.log",
    wildcard_constraints:
        set=one_of(SHARDS),
    resources:
        mem_mb=2000,
    params:
        job=lambda w: plan.job(
            "index",
            *("engine", "features"),
            entries=[("systems", w.system)],
            layout=plan.layout(w.set),
            name=w.set,
            system=w.system,
        ),
    shell:
        STEP


rule list_keywords:
    input:
        lambda w: [data.text for data in plan.layout(w.set).learnt_from],
        text_to_draw_from,
    output:
        directory(SET.keywords),
    log:
        "logs/keywords/{set}.log",
    resources:
        mem_mb=500,
    params:
        job=lambda w: plan.job(
            "keywords",
            *("text", "corpus.language", "corpus.encoding", "seed"),
            files=plan.keyword_files(w.set),
            layout=plan.layout(w.set),
            source=str([*plan.keyword_files(w.set), *text_to_draw_from(w)][0]),
            draw=not plan.keyword_files(w.set),
        ),
    shell:
        STEP


rule find_hits:
    """A shard's job takes its share of the keywords, and looks for them in the whole set."""
    input:
        lambda w: plan.indexes(plan.whole(w.set), w.system),
        lambda w: WORK.set(plan.whole(w.set)).keywords,
        WORK.searcher("{system}"),
    output:
        directory(SET.hits("{system}")),
    log:
        "logs/search/{set}.{system}.log",
    wildcard_constraints:
        set=one_of(SHARDS),
    resources:
        mem_mb=2000,
    params:
        job=lambda w: plan.job(
            "search",
            entries=[("systems", w.system)],
            layout=plan.layout(w.set),
            system=w.system,
            indexes=plan.indexes(plan.whole(w.set), w.system),
            **plan.place(w.set),
        ),
    shell:
        STEP


rule index:
    """Tune each system on dev, and index dev and eval."""
    input:
        [plan.indexes(name, s) for name in plan.searched_sets for s in plan.config["systems"]],


rule search:
    """Search dev and eval for their keywords."""
    input:
        [WORK.set(name).hits(output) for name in plan.searched_sets for output in plan.outputs],
