import io
import math
import subprocess
import sys

import kaldifst
import numpy as np
import pytest

from lm.arpa import parse_arpa, write_arpa
from lm.errors import LmError
from lm.ngram import SMOOTHINGS, estimate

PRUNED = """made elsewhere
\\data\\
ngram 1=4
ngram  2 = 1
ngram 3=1

\\1-grams:
-0.5 b -0.25
-inf\t<s>\t-0.1
-0.6 a -0.2
-0.4 </s>

\\2-grams:
-0.3 <s> a -0.05

\\3-grams:
-0.1 a b a

\\end\\
"""


def arpa_text(model):
    write_arpa(model, stream := io.StringIO())
    return stream.getvalue()


@pytest.mark.parametrize("smoothing", SMOOTHINGS)
def test_round_trip(make_text, distributions, smoothing):
    model = estimate(make_text(0, 80, words=12), 3, smoothing, [1, 1, 2])
    again = parse_arpa(arpa_text(model).splitlines())
    assert again.vocabulary == model.vocabulary
    np.testing.assert_allclose(distributions(again), distributions(model), rtol=1e-5)


def test_a_foreign_file_with_a_pruned_history_and_no_unknown_word():
    model = parse_arpa(PRUNED.splitlines())
    assert model.vocabulary == ("<unk>", "a", "b")
    assert model.log10_prob("a", ["a", "b"]) == pytest.approx(-0.1)
    assert model.log10_prob("b", ["a"]) == pytest.approx(-0.2 - 0.5)
    assert model.log10_prob("b", ["<s>", "a"]) == pytest.approx(-0.05 - 0.2 - 0.5)
    assert model.log10_prob("novel") == -7


@pytest.mark.parametrize(
    ("old", "new", "line", "cause"),
    [
        ("\\data\\", "", None, "not an ARPA"),
        ("ngram 3=1", "ngram 4=1", 5, "expected 'ngram 3=COUNT'"),
        ("ngram 3=1", "ngram 3=2", 16, "promises 2 3-grams but there are 1"),
        ("-0.6 a", "-0,6 a", 10, "expected a number"),
        ("-0.6 a", "nan a", 10, "expected a number"),
        ("-0.6 a", "0.6 a", 10, "above 0"),
        ("a b a", "a b", 17, "3 word"),
        ("a b a", "a b c", 17, "'c' is not among the unigrams"),
        ("\\2-grams:", "\\3-grams:", 13, "2-grams"),
        ("\\end\\", "", 17, "cut short"),
        ("</s>", "c", None, "no sentence can end"),
    ],
)
def test_faults_name_their_line(old, new, line, cause):
    with pytest.raises(LmError, match=cause) as caught:
        parse_arpa(PRUNED.replace(old, new).splitlines())
    assert caught.value.line == line


def test_a_repeated_ngram_is_refused():
    text = PRUNED.replace("1=4", "1=5").replace("-0.4 </s>", "-0.4 </s>\n-0.7 b")
    with pytest.raises(LmError, match="line 12: this n-gram is listed twice"):
        parse_arpa(text.splitlines())


def fst_cost(fst, labels):
    """The cost of a sentence in G, taking a back-off arc only where the word has none."""
    state, cost = fst.start, 0.0
    while labels:
        arcs = {a.ilabel: (a.nextstate, a.weight.value) for a in kaldifst.ArcIterator(fst, state)}
        state, weight = arcs[labels.pop(0) if labels[0] in arcs else 0]
        cost += weight
    return cost + fst.final(state).value


@pytest.mark.parametrize(("sentences", "cutoffs"), [(60, [1, 1, 2]), (1, [1, 9])])
def test_kaldi_reads_the_same_probabilities(tmp_path, make_text, sentences, cutoffs):
    model = estimate(make_text(0, sentences), 3, cutoffs=cutoffs)
    labels = {name: label for label, name in enumerate(["<eps>", *model.symbols.names])}
    (tmp_path / "lm.arpa").write_text(arpa_text(model))
    (tmp_path / "words.txt").write_text("".join(f"{w} {n}\n" for w, n in labels.items()))
    # In a process of its own, since kaldilm aborts on a file that it dislikes.
    script = "import kaldilm; kaldilm.arpa2fst('lm.arpa', 'G.fst', read_symbol_table='words.txt')"
    subprocess.run([sys.executable, "-c", script], cwd=tmp_path, check=True, capture_output=True)
    fst = kaldifst.StdVectorFst.read(str(tmp_path / "G.fst"))
    for sentence in make_text(1, 10):
        tokens = model.symbols.encode([sentence])
        expected = -math.log(10) * model.score(tokens).sum()
        assert fst_cost(fst, (tokens + 1).tolist()) == pytest.approx(expected, rel=1e-5)
