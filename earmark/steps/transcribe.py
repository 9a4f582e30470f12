"""Write a set's transcripts, as plain text and as CTM, and the words that came close."""

from pathlib import Path

from earmark.context import Context
from earmark.transcription import transcribe_set


def run(context: Context, out: Path, name: str, model: str, vocabulary: str) -> None:
    transcribe_set(context, context.layout.set(name), model, vocabulary, out)
