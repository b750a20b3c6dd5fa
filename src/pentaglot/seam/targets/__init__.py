"""The compiler's targets.

In: a sound `Plan`.
Out: Python, C++ or LLVM text: a fixed runtime, then the plan.
Holds: the output computes what the interpreter does, and no name of the user's becomes code.
"""
