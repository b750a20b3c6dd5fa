"""Opening what a path names: an index, or a file of data."""

import os

from pentaglot.core.diagnostics import Warn
from pentaglot.seam.data.database import Data
from pentaglot.seam.data.table import Choice
from pentaglot.seam.execution.loading import load_file
from pentaglot.seam.search.tuning import Tuning

_ANY = Choice()


def load_data(path: str, warn: Warn, choice: Choice = _ANY, tuning: Tuning | None = None) -> Data:
    if os.path.isdir(folder := os.path.expanduser(path)):
        from pentaglot.seam.execution.collection import Collection

        return Collection(folder, tuning or Tuning())
    return load_file(path, warn, choice, tuning)
