"""All that differs between Linux, macOS and Windows.

Each function asks whether the call that it would like is there, and not which system this is, so
that the other ways can be tested on Linux by taking calls away.
"""
