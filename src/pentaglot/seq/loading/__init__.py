"""From one file to a whole program.

In: a source, and any manifests of C functions.
Out: a `Program`: every word, union and variant in one namespace.
Holds: each file is included once, and each name has one meaning.
"""
