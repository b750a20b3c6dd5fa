"""Running a plan.

In: a sound `Plan`, and paths or arrays for its names.
Out: its outputs for each query.
Holds: a batch gives what its queries would give one by one.
"""
