"""Checking and optimising.

In: a tree, and the shapes of its data where they are known.
Out: a `Plan` of single assignments.
Holds: a sound plan cannot underflow or mismatch; a rewrite changes cost, never results. NumPy is
not imported.
"""
