"""The three readings of a phrase.

In: a `Phrase`.
Out: bytes and belt addresses, words, or an SVG picture.
Holds: none changes the tree, and each is linear in the size of its output.
"""
