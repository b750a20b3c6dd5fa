"""The data that a program's names are bound to, and the readers of its file formats."""
