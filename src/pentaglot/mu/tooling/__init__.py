"""What is built on Mu's pipeline: its formatter, editor answers, REPL and samples."""
