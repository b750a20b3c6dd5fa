"""Where each system keeps a user's caches and state.

A cached script starts through this module, so it imports nothing that Python has not loaded.
"""

import os
import sys


def cache_root() -> str:
    return _root("XDG_CACHE_HOME", ".cache", "Library/Caches")


def state_root() -> str:
    return _root("XDG_STATE_HOME", ".local/state", "Library/Application Support")


def _root(setting: str, on_linux: str, on_macos: str) -> str:
    for name in (setting, *["LOCALAPPDATA"] * (sys.platform == "win32")):
        if os.path.isabs(folder := os.environ.get(name, "")):
            return folder
    return os.path.join(os.path.expanduser("~"), on_macos if sys.platform == "darwin" else on_linux)


def user_number() -> int | None:
    """None where each user has a temporary folder of their own."""
    if sys.platform != "win32" and hasattr(os, "getuid"):
        return os.getuid()
    return None
