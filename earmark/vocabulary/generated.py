"""A vocabulary enlarged with the words and n-grams of text that a character model writes."""

from collections import Counter
from itertools import islice
from pathlib import Path

from earmark.corpus.text import Normaliser
from earmark.vocabulary.derived import DerivedVocabulary
from earmark.vocabulary.pronouncer import Pronouncer
from earmark.vocabulary.words import Sentences, write_vocabulary
from lexicon.entries import Unit
from lm.interpolation import interpolate, tune_weights
from lm.ngram import estimate
from lm.unigrams import widen


class Vocabulary(DerivedVocabulary):
    def create(self, out: Path) -> None:
        import torch  # slow to import, and a query needs only the words

        from lm.generation import generate_text
        from lm.recurrent import Training

        torch.set_num_threads(self.context.threads)
        base, texts = self.base_ngrams, self.texts
        training = Training.of(self.options, self.context.config["seed"])
        text = generate_text(texts.train, texts.dev, self.options["words"], training)
        new = self._commonest_new_words(text)
        wider = widen(base, new)
        cutoffs = self.options["cutoffs"]
        models = wider, estimate(text, base.order, cutoffs=cutoffs, vocabulary=wider.vocabulary)
        dev = self.dev_events(wider.symbols).grams(base.order)
        weights = tune_weights([model.log10_probs(dev) for model in models])
        model = interpolate(models, weights)
        report = self.describe(model) | {"new_words": len(new), "weights": weights}
        write_vocabulary(out, self.lang_with(new), model, report)

    def _commonest_new_words(self, text: Sentences) -> dict[str, list[tuple[Unit, ...]]]:
        pronouncer = Pronouncer.read(self.context.layout.lang)
        normaliser = Normaliser(**self.context.config["text"])
        known = self.base_lang.pronunciations
        counts = Counter(word for sentence in text for word in sentence if word not in known)
        usable = (
            (word, [variant.units for variant in variants])
            for word, _ in counts.most_common()
            if normaliser.words(word) == [word] and (variants := pronouncer.pronunciations(word))
        )
        return dict(islice(usable, self.options["size"]))
