"""SEAM: query vector databases up to sign.

Compile a program once, then call it with arrays: `seam.compile(text)(q=array, k=seam.load(path))`.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from pentaglot.seam.api import Collection, Program, build, compile, load
    from pentaglot.seam.vectors.results import Results

__all__ = ["Collection", "Program", "Results", "build", "compile", "load"]


def __getattr__(name: str) -> object:
    # Checking and formatting start sooner without NumPy.
    if name in __all__:
        return getattr(import_module("pentaglot.seam.api"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
