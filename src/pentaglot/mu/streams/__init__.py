"""Rewriting files: JSON Lines, or values that follow one another.

In: bytes, and a `Job`.
Out: the UTF-8 of each result, and the job's tally.
Holds: results come out in order, whichever engine made them; memory does not grow with JSON Lines.
"""
