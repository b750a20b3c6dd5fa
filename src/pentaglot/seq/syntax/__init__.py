"""From source text to a tree.

In: a source.
Out: its includes, unions and definitions, with syntax errors beside them.
Holds: every node has a span and compares by identity; an error costs one definition.
"""
