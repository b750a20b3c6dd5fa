"""Exact top-k search.

In: rows, queries and k.
Out: the best rows for each query, with their scores.
Holds: a score has one definition, `algebra.dot` in float64. Each scan either computes exactly that,
or bounds it, and then computes it for the rows that the bounds cannot rule out.
"""
