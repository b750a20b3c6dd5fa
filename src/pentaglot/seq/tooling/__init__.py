"""What is built on Seq's pipeline: its formatter, editor answers, REPL and samples."""
