"""Seq: a typed, concurrent, concatenative language compiled to native code.

Its public interface is the `seqc` command.
"""

__all__: list[str] = []
