"""A small SSA form between the checked tree and LLVM.

In: a `CheckedProgram` and its entry word.
Out: a `Module`, made by `lower` and then rewritten in place by each of `passes`.
Holds: stack shuffles have vanished; each value is assigned once; after ownership, each counted
value is released or handed on exactly once on every path.
"""
