"""From text to a tree, with the classes and generators that a phrase can name.

In: a source.
Out: a `Phrase`.
Holds: macros are expanded, classes are in range, and nothing recurses on a phrase's depth.
"""
