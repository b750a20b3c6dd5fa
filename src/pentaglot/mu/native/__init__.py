"""The native engine: rules compiled to C, on a runtime that reads, rewrites and writes JSON.

In: a `RuleSet`, and JSON text.
Out: the results' text; or the place of a record that the Python engine must take.
Holds: results and steps are the Python engine's; no text of the rules reaches the compiler.
"""
