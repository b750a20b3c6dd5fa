"""`seqc lint`: code that compiles, but is probably wrong or could be simpler."""
