"""Limits of the REPL and the playground."""

MAX_PIPED_ENTRY_LINES = 2_000  # after each, the language is asked whether the entry is whole

# `pentaglot play` has options for the first three.
PLAY_SECONDS = 20.0
PLAY_MEMORY_MIB = 512  # resident, summed over a program's processes
PLAY_OUTPUT_KIB = 1024  # in each view, and printed outside the views
PLAY_FILE_BYTES = 256 << 20  # of any one file that a program writes
PLAY_REQUEST_BYTES = 1 << 20
PLAY_CONCURRENT_RUNS = 4
