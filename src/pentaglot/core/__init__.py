"""What every language shares: sources, diagnostics, limits, files and the cache."""
