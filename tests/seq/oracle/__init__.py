"""Random well-typed programs, run by the compiler and by a small evaluator of their own."""
