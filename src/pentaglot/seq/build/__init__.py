"""From object code to an executable that runs.

In: object code, and the runtime units that it needs.
Out: an executable, found again by `script_cache`; and an error for one that failed.
Holds: a file appears whole or not at all, and a damaged cache is rebuilt.
"""
