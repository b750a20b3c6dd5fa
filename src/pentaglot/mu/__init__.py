"""Mu: rewriting JSON with pattern and body rules.

`Engine` is the fast way to run rules. The reference is in `pentaglot.mu.eval_seed`, its kernel in
`pentaglot.mu.kernel`, and the evaluator written in Mu in `pentaglot.mu.selfhost`.
"""

from pentaglot.mu.api import Engine, Outcome, load
from pentaglot.mu.engine.options import Firing
from pentaglot.mu.errors import CycleError, FunctionError, GrowthError, StepLimitError
from pentaglot.mu.syntax.reading import loads
from pentaglot.mu.syntax.writing import dumps

__all__ = [
    "CycleError",
    "Engine",
    "Firing",
    "FunctionError",
    "GrowthError",
    "Outcome",
    "StepLimitError",
    "dumps",
    "load",
    "loads",
]
