"""Combine several systems' transcripts of a set."""

from pathlib import Path

from earmark.context import Context
from earmark.dataset import read_segments
from earmark.fusion.consensus import Consensus
from earmark.transcription import read_proposals, write_transcripts


def run(context: Context, out: Path, name: str, combination: str) -> None:
    data, consensus = context.layout.set(name), Consensus.read(context.layout.searcher(combination))
    found = consensus.transcribe(read_proposals(context, data, combination))
    write_transcripts(out, read_segments(data), found)
