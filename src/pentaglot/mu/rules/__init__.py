"""Rules, checked and analysed.

In: a list of patterns and bodies, or a seed.
Out: a `RuleSet`, and the shape of each pattern.
Holds: every variable of a body is bound by its pattern; the order of rules is kept.
"""
