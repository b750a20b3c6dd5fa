"""The language server: every language over one connection."""
