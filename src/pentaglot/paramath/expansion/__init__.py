"""Runs a program at compile time.

In: a tree.
Out: a node of the graph for each `return`, with the settings then in force.
Holds: no function, loop, substitution or Python is left in the result.
"""
