"""From text to a tree.

In: a source.
Out: statements and blocks, each with its span.
Holds: an error spoils one statement, and the rest are still read.
"""
