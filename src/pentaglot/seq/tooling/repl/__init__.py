"""The REPL: each entry is compiled once, and run by a process that keeps the stack."""
