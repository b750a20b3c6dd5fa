"""The data that a program's names are bound to, and the readers of its files.

In: a file's bytes, or Python's own values.
Out: a `Database` or `Results`.
Holds: rows keep their order, and a file that cannot be read whole is refused with its place.
"""
