"""The data that a program's names are bound to, and the readers of its files.

In: a file's bytes, or Python's own values.
Out: a `Table`, which a `Matrix` makes searchable; or `Results`.
Holds: rows keep their order, a file that cannot be read whole is refused with its place, and a
guess at a layout is reported.

Compiled Python programs carry a copy of the readers of text, which `targets/python.py` lists. Those
import only NumPy, the standard library and each other, and share no top-level name.
"""
