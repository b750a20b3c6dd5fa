"""From results to what is keyed on one model of calculator.

In: results, the loops behind them, and a model.
Out: entries in that model's keys, as text, as its display shows them, or as presses.
Holds: every entry fits the model's input and stacks, and uses only its keys and variables.
"""
