"""Artificial text, with words never seen, from a recurrent model of a real text's characters."""

from lm.recurrent import RecurrentModel, Training
from lm.symbols import Sentences, Symbols, is_tag

_SPACE = "<space>"


def generate_text(
    train: Sentences, dev: Sentences, words: int, training: Training
) -> list[list[str]]:
    """Sentences with at least this many words in all. `dev` only says when training stops."""
    spelt = _characters(train)
    symbols = Symbols(character for sentence in spelt for character in sentence)
    model = RecurrentModel.train(symbols, spelt, _characters(dev), training)
    samples, text = model.sample(2 * max(map(len, spelt)), training.seed), []
    while words > 0:
        if sentence := "".join([" " if one == _SPACE else one for one in next(samples)]).split():
            text.append(sentence)
            words -= len(sentence)
    return text


def _characters(text: Sentences) -> list[list[str]]:
    """Tags such as `<noise>` are left out, as they are not spelt."""
    lines = (" ".join(word for word in sentence if not is_tag(word)) for sentence in text)
    return [
        [_SPACE if character == " " else character for character in line] for line in lines if line
    ]
