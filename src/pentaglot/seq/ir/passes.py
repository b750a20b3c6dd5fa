"""The passes in their order."""

from collections.abc import Callable, Iterator

from pentaglot.seq.ir.analysis import analyse
from pentaglot.seq.ir.borrowing import find_borrowed
from pentaglot.seq.ir.cancellation import add_cancellation
from pentaglot.seq.ir.dispatch import dispatch_calls
from pentaglot.seq.ir.flattening import flatten_records
from pentaglot.seq.ir.hoisting import hoist_checks
from pentaglot.seq.ir.inlining import inline_calls
from pentaglot.seq.ir.kinds import choose_kinds
from pentaglot.seq.ir.nodes import Module
from pentaglot.seq.ir.operators import specialise_operators
from pentaglot.seq.ir.ownership import place_counts
from pentaglot.seq.ir.reuse import reuse_cells
from pentaglot.seq.ir.simplify import simplify
from pentaglot.seq.ir.unrolling import unroll_recursion
from pentaglot.seq.ir.vacating import vacate_elements


def _simplify(module: Module) -> None:
    for function in module.functions:
        simplify(function)


def _flatten(module: Module) -> None:
    analyse(module)
    flatten_records(module)


def _choose_kinds(module: Module) -> None:
    analyse(module)
    choose_kinds(module)


# Each with whether it needs the whole program.
PASSES: dict[str, tuple[Callable[[Module], None], bool]] = {
    "dispatch": (dispatch_calls, True),
    "inlining": (inline_calls, True),
    "operators": (specialise_operators, True),
    "flattening": (_flatten, True),
    "unrolling": (unroll_recursion, True),
    "simplify": (_simplify, False),
    "cancellation": (add_cancellation, False),
    "kinds": (_choose_kinds, False),
    "vacating": (vacate_elements, False),
    "borrowing": (find_borrowed, False),
    "reuse": (reuse_cells, False),
    "ownership": (place_counts, False),
    "hoisting": (hoist_checks, True),
}


def run_passes(module: Module) -> Iterator[str]:
    """Yields the name of each pass once it has run."""
    for name, (run, needs_all) in PASSES.items():
        if module.is_closed or not needs_all:
            run(module)
            yield name
