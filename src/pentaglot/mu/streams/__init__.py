"""Rewriting JSON Lines.

In: a stream of bytes, and a function that rewrites one record.
Out: a line for each record.
Holds: lines come out in the order that they went in, and memory does not grow with the stream.
"""
