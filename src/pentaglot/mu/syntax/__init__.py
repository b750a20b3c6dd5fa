"""Mu's syntax, which is JSON.

In: text.
Out: values (None, bools, numbers, strings, lists and dicts), and text again.
Holds: nothing here recurses, so a value may be of any depth; what is read can be written back.
"""
