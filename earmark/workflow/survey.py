"""Reading a run's sets in order to show what was read."""

from collections import Counter
from collections.abc import Iterator, Mapping
from functools import cached_property

from earmark.corpus.account import Account
from earmark.corpus.sets import holds_out_dev, read_set
from earmark.corpus.summary import Summary
from earmark.corpus.text import Normaliser
from earmark.corpus.utterance import Utterance
from earmark.layout import WORK
from earmark.workflow.config import Config
from earmark.workflow.plan import Plan


class Survey(Plan):
    """A plan that keeps an account of how it read each set."""

    def __init__(self, config: Config):
        super().__init__(config)
        self.accounts = {name: Account() for name in self.sets}

    @cached_property
    def utterances(self) -> dict[str, list[Utterance]]:
        return {
            name: read_set(name, self.corpus, WORK.demo, self.problems, self.accounts[name])
            for name in ([] if self.is_demo else self.sets)
        }

    def summaries(
        self, durations: Mapping[str, Mapping[str, float | None]] | None = None
    ) -> Iterator[Summary]:
        normaliser = Normaliser(**self.config["text"])
        for name, utterances in self.utterances.items():
            account = self.accounts[name]
            if name == "dev" and holds_out_dev(self.corpus):
                account = Account(Counter(["a part of train, held out"]))
            yield Summary(name, utterances, account, normaliser, (durations or {}).get(name))
