"""From text to a tree.

In: a source, in Unicode or ASCII.
Out: steps, each with its span.
Holds: both spellings give one tree, and `spell` gives text that parses back to it.
"""
