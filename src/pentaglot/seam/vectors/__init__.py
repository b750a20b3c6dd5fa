"""Vectors and search results, as the later stages share them.

In: arrays, with vectors along the last axis.
Out: arrays and `Results`.
Holds: no operation changes its input.
"""
