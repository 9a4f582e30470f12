"""Choose the LM weight and word penalty that give dev the fewest errors."""

from pathlib import Path

from earmark.acoustic.base import load_model
from earmark.climbing import Choices, climb
from earmark.context import Context
from earmark.dataset import read_set_lattices, read_text, spoken
from earmark.files import write_json
from earmark.scoring.error_rate import tuning_errors, word_errors
from earmark.transcription import Transcriber
from earmark.vocabulary.base import load_vocabulary

_WORD_PENALTIES = Choices((-4.0, -3.0, -2.0, -1.0, 0.0, 1.0, 2.0, 3.0, 4.0, 6.0), usual=0.0)
_CHANCE_WORDS = 1  # a step that mends no more words than this may be luck


def run(context: Context, out: Path, model: str, vocabulary: str) -> None:
    dev, words = context.layout.set("dev"), load_vocabulary(context, vocabulary)
    references = {id_: spoken(line) for id_, line in read_text(dev).items()}
    lattices = dict(read_set_lattices(dev, model, vocabulary))

    def attempt(lm_weight: float, word_penalty: float) -> tuple[float, float]:
        transcribe = Transcriber(lm_weight, word_penalty).transcribe
        found = {id_: [w.text for w in transcribe(one, words)] for id_, one in lattices.items()}
        return -tuning_errors(references, found), word_errors(references, found).percent

    weights = sorted(context.config["search"]["lm_weights"])
    choices = {
        "lm_weight": Choices(weights, load_model(context, model).usual_lm_weight),
        "word_penalty": _WORD_PENALTIES,
    }
    margin = 100 * _CHANCE_WORDS / max(1, sum(map(len, references.values())))
    parameters, wer = climb(attempt, choices, margin)
    write_json(out / "tuned.json", {"parameters": parameters, "dev_wer": wer})
