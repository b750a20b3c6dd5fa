"""What is built on SEAM's pipeline: its formatter, editor answers, REPL and samples."""
