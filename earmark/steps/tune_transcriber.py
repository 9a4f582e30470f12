"""Choose the LM weight and word penalty that give dev the fewest word errors."""

from dataclasses import asdict
from pathlib import Path

from earmark.context import Context
from earmark.dataset import read_set_lattices, read_text, spoken
from earmark.files import write_json
from earmark.scoring.error_rate import word_errors
from earmark.transcription import Transcriber
from earmark.vocabulary.base import load_vocabulary

_WORD_PENALTIES = (-1.0, -0.5, 0.0, 0.5, 1.0, 2.0, 3.0, 4.0, 6.0)


def run(context: Context, out: Path, model: str, vocabulary: str) -> None:
    dev, words = context.layout.set("dev"), load_vocabulary(context, vocabulary)
    references = {id_: spoken(line) for id_, line in read_text(dev).items()}
    lattices = dict(read_set_lattices(dev, model, vocabulary))
    errors: dict[Transcriber, float] = {}

    def error_rate(transcriber: Transcriber) -> float:
        if transcriber not in errors:
            found = {
                id_: [word.text for word in transcriber.transcribe(lattice, words)]
                for id_, lattice in lattices.items()
            }
            errors[transcriber] = word_errors(references, found).percent
        return errors[transcriber]

    weights, best = context.config["search"]["lm_weights"], Transcriber(0, 0.0)
    for _ in range(2):
        best = min((Transcriber(weight, best.word_penalty) for weight in weights), key=error_rate)
        best = min((Transcriber(best.lm_weight, p) for p in _WORD_PENALTIES), key=error_rate)
    write_json(out / "tuned.json", {"parameters": asdict(best), "dev_wer": errors[best]})
