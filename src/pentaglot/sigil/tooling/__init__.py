"""What is built on Sigil's pipeline: its formatter, editor answers, REPL and samples."""
