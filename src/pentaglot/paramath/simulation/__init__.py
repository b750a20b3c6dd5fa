"""Runs compiled lines in a calculator's decimals, beside the true values.

In: a program's results, its compiled lines, and a value for each input.
Out: what a calculator shows, and a warning wherever that is not the true answer.
Holds: the true values come from the graph before it is lowered, so they share no form with it.
"""
