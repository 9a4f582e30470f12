import pytest

from docs.methods import page
from earmark.errors import InputError
from earmark.registry.methods import SECTIONS, find_method, method_names
from earmark.workflow.config import load_config
from earmark.workflow.plan import Plan
from tests.conftest import CHECKOUT


def load(tmp_path, text, encoding="utf-8"):
    (tmp_path / "config.yaml").write_text(text, encoding=encoding)
    return load_config([tmp_path / "config.yaml"])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("seed: 1\nlm:\n  oder: 4", r"yaml:3: lm.oder: no such setting; did you mean order\?"),
        ("decode:\n  beam: wide", "yaml:2: decode.beam: 'wide' is not of type 'number'"),
        ("corpus:\n  language: no", "yaml:2: corpus.language: .* quotation marks"),
        ("seed: 1\nseed: 2", "yaml:2: seed is set twice"),
        ("lm: [\nseed: 1", r"yaml:\d: not valid YAML"),
        ("- a list", "yaml:1: expected settings"),
        ("preset: fast", "yaml:1: preset: 'fast' is not quick"),
        ("format_version: 2", "yaml:1: format_version"),
        ("corpus: {eval: e.tsv}", "yaml:1: corpus.eval: set corpus.train too"),
        ("models:\n  sat:\n    leafs: 9", "yaml:3: models.sat.leafs: .* did you mean leaves"),
        ("models:\n  new: {type: gmn}", "yaml:2: models.new.type: did you mean gmm"),
        ("systems:\n  s: {search: words, model: x}", "yaml:2: systems.s.model: x is not in models"),
        ("models:\n  u: {type: union, lattices_of: [sat, u]}", "yaml:2: .* builds on itself"),
        ("final: nobody", "yaml:1: final: choose from"),
        ("seed: !!python/object/apply:os.getpid []", "yaml:1: not valid YAML"),
    ],
)
def test_a_fault_is_named_with_its_line(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        load(tmp_path, text)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_paths_start_from_the_file_and_defaults_fill_the_rest(tmp_path, encoding):
    config = load(tmp_path, "corpus:\r\n  train: données/t.tsv\r\nlm:\r\n", encoding)
    assert config["corpus"]["train"] == str(tmp_path / "données/t.tsv")
    assert (config["preset"], config["lm"]["order"]) == ("standard", 3)


def test_systems_replace_the_presets_and_models_amend_them(tmp_path):
    config = load(tmp_path, "systems: {mine: {search: words}}\nmodels: {sat: {leaves: 99}}")
    assert config["systems"] == {"mine": {"search": "words", "model": "sat", "vocabulary": "words"}}
    assert (config["combinations"], config["preset"]) == ({}, "quick")
    assert (config["models"]["sat"]["type"], config["models"]["sat"]["leaves"]) == ("gmm", 99)


@pytest.mark.parametrize("preset", ["quick", "standard", "full", "babel"])
def test_every_preset_runs_on_the_embedded_engine(tmp_path, preset):
    plan = Plan(load(tmp_path, f"preset: {preset}"))
    plan.check()
    assert len(plan.outputs) > 1


@pytest.mark.parametrize("section", SECTIONS)
def test_every_method_has_its_class_and_describes_its_options(section):
    kind = {"models": "Model", "vocabularies": "Vocabulary", "systems": "Searcher"}
    for name in method_names(section):
        method = find_method(section, name)
        assert not getattr(method.load(), kind.get(section, "Combiner")).__abstractmethods__
        assert all(option.get("description") for option in method.options.values()), name


def test_the_page_of_methods_is_up_to_date():
    assert page() == (CHECKOUT / "docs/methods.md").read_text(encoding="utf-8")
