"""An index's shards: how they are stored, read, searched in part and merged."""
