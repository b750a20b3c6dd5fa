"""From results to the lines that a user types.

In: results, as nodes.
Out: lines of calculator keys, each stored in a variable or left in `ans`.
Holds: typed in order, the lines give the results; no value is overwritten while a later line needs
it.
"""
