"""List the segments of one shard of a set."""

from pathlib import Path

from earmark.context import Context
from earmark.dataset import read_segments, write_segments
from earmark.errors import InputError
from earmark.sharding import deal_speakers


def run(context: Context, out: Path, name: str, number: int, count: int) -> None:
    shards = deal_speakers(list(read_segments(context.layout.set(name)).values()), count)
    if not all(shards):
        raise InputError(f"shards: only {sum(map(bool, shards))} of {name}'s speakers are usable")
    write_segments(out, shards[number])
