"""What a phrase means: transforms, normal form and arity.

In: a `Phrase`.
Out: an equivalent phrase with its transforms in the leaves, or arity warnings.
Holds: the order of operations is kept.
"""
