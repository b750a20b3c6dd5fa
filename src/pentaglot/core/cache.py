"""Where built things are kept between runs.

A cached script starts through this module, so it imports nothing that Python has not loaded.
"""

import os

from pentaglot.core.platform.folders import cache_root, user_number


def cache_path(name: str) -> str:
    """The folder that the cache `name` normally lives in. It may not exist."""
    return os.path.join(cache_root(), name)


def writable_cache(name: str) -> str:
    """That folder, created; or a private one under the temporary folder if it is unusable."""
    folder = cache_path(name)
    try:
        os.makedirs(folder, exist_ok=True)
        if os.access(folder, os.W_OK | os.X_OK):
            return folder
    except OSError:
        pass
    return _spare_cache(name)


def _spare_cache(name: str) -> str:
    import tempfile

    user = user_number()
    folder = os.path.join(tempfile.gettempdir(), f"pentaglot-{user or 0}-{name}")
    try:
        os.makedirs(folder, mode=0o700, exist_ok=True)
        status = os.lstat(folder)
        # Programs are run from here, so nobody else may be able to write to it.
        if user is None or (status.st_uid == user and not status.st_mode & 0o077):
            return folder
    except OSError:
        pass
    return tempfile.mkdtemp(prefix=f"pentaglot-{name}-")
