"""Stack-effect checking.

In: a `Program`.
Out: a `CheckedProgram`: effects, diagnostics, and facts that the syntax does not say.
Holds: later stages see only programs without errors; a fault in one word does not fail its callers.
"""
