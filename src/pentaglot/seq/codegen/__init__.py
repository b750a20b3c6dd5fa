"""From the IR to LLVM assembly.

In: a `Module` whose kinds are proved and whose reference counts are placed.
Out: `Assembly`: LLVM text, with the runtime units and libraries that it needs.
Holds: a call in tail position uses no stack; a program's text appears only as data.
"""
