"""What is built on Paramath's pipeline: its formatter, editor answers, REPL and samples."""
