"""What scoring rows against queries gives back."""

from typing import NamedTuple

from pentaglot.seam.vectors.algebra import Array


class Measures(NamedTuple):
    dots: Array
    squares: Array  # of the rows' lengths; empty unless asked for
    sums: Array  # the rows' checksums; likewise
