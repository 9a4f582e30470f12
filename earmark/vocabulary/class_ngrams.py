"""The interpolation that `classes` rescores with, flattened into n-grams that a graph can hold."""

from pathlib import Path

from earmark.vocabulary.derived import DerivedVocabulary
from earmark.vocabulary.rescoring import tune_mixture
from earmark.vocabulary.words import write_vocabulary
from lm.classes import ORDER, ClassModels
from lm.interpolation import Mixture, tabulate


class Vocabulary(DerivedVocabulary):
    def create(self, out: Path) -> None:
        lang, base = self.base_lang, self.base_ngrams
        dev = self.dev_events(base.symbols).grams(max(ORDER, base.order))
        classes = ClassModels.train(base, self.texts.train, dev)
        models = {"base": base, **classes.named}
        tuned = tune_mixture({name: model.log10_probs(dev) for name, model in models.items()})
        mixture = Mixture(list(models.values()), list(tuned["weights"].values()))
        sample, least_count = self.options["sample"], self.options["least_count"]
        likely = classes.likely_ngrams(sample, least_count, self.context.config["seed"])
        model = tabulate(mixture, [base, *likely])
        report = tuned | {"exact_perplexity": tuned["dev_perplexity"]} | self.describe(model)
        write_vocabulary(out, lang, model, report)
