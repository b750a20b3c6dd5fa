"""Paramath: procedural maths, compiled into lines for a scientific calculator.

>>> from pentaglot import paramath
>>> program = paramath.compile("return x ** 2 * y")
>>> program(x=3, y=2), program.grad(x=3, y=2)
([18.0], [{'x': 12.0, 'y': 9.0}])
"""

from pentaglot.paramath.api import Listing, Program, compile
from pentaglot.paramath.calculator.schedule import Line

__all__ = ["Line", "Listing", "Program", "compile"]
