"""Running rules.

In: a `RuleSet` and a value.
Out: the value at which the rules stall.
Holds: the result and the steps are those of the reference in `eval_seed`; no input is changed.
"""
