"""The REPL: one conversation, held at a terminal or read from a pipe."""
