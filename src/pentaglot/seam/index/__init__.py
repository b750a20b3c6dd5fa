"""The index on disk: a folder of immutable shards, and a manifest that lists them.

In: rows to store or to delete, or a folder to open.
Out: a `Database` that searches the shards.
Holds: only the manifest is ever replaced, and in one step, so a reader sees a whole index.
"""
