"""Seq: a typed, concurrent, concatenative language compiled to native code."""
