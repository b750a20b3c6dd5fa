"""The expression graph that the later stages share.

In: operations on nodes.
Out: simplified nodes, and their values and gradients.
Holds: equal expressions are one node, and a node's operands never change.
"""
