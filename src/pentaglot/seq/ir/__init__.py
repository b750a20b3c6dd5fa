"""A small SSA form between the checked tree and LLVM.

In: a `CheckedProgram` and its entry word.
Out: a `Module`, made by `lower` and then passed through unrolling, cancellation, kinds and
ownership, in that order.
Holds: stack shuffles have vanished; each value is assigned once; after ownership, each counted
value is released or handed on exactly once on every path.
"""
