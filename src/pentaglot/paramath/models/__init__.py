"""Calculators, as data.

In: the name of a built-in model, or a TOML file.
Out: a `Model`.
Holds: every fact has been checked, and one that was left out has its cautious value.
"""
