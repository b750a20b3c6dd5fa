"""A small SSA form between the checked tree and LLVM.

`lower` runs the stack at compile time; `cancellation`, `kinds` and `ownership` then each rewrite
the module in place, in that order.
"""
