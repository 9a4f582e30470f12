"""Make the training lexicon and the phone set."""

import logging
from pathlib import Path

from earmark.context import Context
from earmark.dataset import read_text
from earmark.vocabulary.pronouncer import Pronouncer
from kaldi_bridge.lang import PhoneSet
from lexicon.entries import SPECIAL_WORDS

log = logging.getLogger(__name__)


def run(context: Context, out: Path) -> None:
    words = {word for line in read_text(context.layout.set("train")).values() for word in line}
    pronouncer = Pronouncer.create(context.config, words)
    pronouncer.write(out)
    inventory = pronouncer.inventory
    phones = PhoneSet.build(
        [unit.name for unit in inventory.silence_units],
        ([unit.name for unit in group] for group in inventory.root_groups()),
        ([unit.name for unit in question] for question in inventory.questions()),
    )
    lang = pronouncer.lang(phones, words)
    listed = pronouncer.supplied
    if listed and (missing := sorted(words - listed.keys() - SPECIAL_WORDS.keys())):
        message = "%d words of train, such as %s, are not in the lexicon; G2P guesses them"
        log.warning(message, len(missing), missing[0])
    lang.write(out)
