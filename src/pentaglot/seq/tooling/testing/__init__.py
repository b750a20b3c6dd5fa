"""`seqc test`: finding the tests, running them, and reporting as the original compiler does."""
