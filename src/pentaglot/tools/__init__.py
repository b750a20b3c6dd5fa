"""The tools that every language shares, built over the table of languages."""
