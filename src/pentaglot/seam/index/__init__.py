"""The index on disk: a folder of immutable shards, and a manifest that lists them."""
