"""The Python of `:=` lines: `vetting` decides what is safe, and `runner` runs it."""
