"""The compiler's stages put together, and the compiled program that they give."""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import cache, cached_property, partial
from numbers import Real
from typing import TYPE_CHECKING, Any

from pentaglot.core.diagnostics import Diagnostic, PentaglotError, Warn, error, warning
from pentaglot.core.hints import did_you_mean
from pentaglot.core.source import Source
from pentaglot.paramath.calculator.lower import lower
from pentaglot.paramath.calculator.notation import CalculatorNotation, Notation
from pentaglot.paramath.calculator.schedule import Line, schedule
from pentaglot.paramath.expansion.expand import Expander, Result
from pentaglot.paramath.graph.maths import SCALARS, Maths, arrays
from pentaglot.paramath.graph.nodes import ANS, Graph
from pentaglot.paramath.syntax.lexer import NAME
from pentaglot.paramath.syntax.parser import Module, parse

if TYPE_CHECKING:
    from pentaglot.paramath.graph.evaluate import Circuit

# A calculator's exponent has two digits.
_BEYOND_A_CALCULATOR = re.compile(r"(?<![\w.])[0-9.]+e-?[0-9]{3}")


def _ignore(_: Diagnostic) -> None:
    pass


def compile(
    source: str | Source, *, trust: bool = False, strict: bool = False, warn: Warn = _ignore
) -> Program:
    """Compiles Paramath text, or raises `PentaglotError`.

    `trust` gives `:=` all of Python. `strict` is the `--strict` flag. `warn` gets each warning.
    """
    module = parse(Source(source) if isinstance(source, str) else source).checked()
    return expand_module(module, Expander("trusted" if trust else "safe", strict, warn), warn)


def expand_module(module: Module, expander: Expander, warn: Warn) -> Program:
    results = expander.expand(module.body)
    if expander.errors:
        raise PentaglotError(*expander.errors)
    if any(result.settings.sympy for result in results):
        from pentaglot.paramath.calculator.symbolic import shortened

        results = shortened(expander.graph, results, warn)
    return Program(module.source, expander, results, warn)


class Listing:
    """The lines to type into a calculator. As a string, it is the two-line file format."""

    def __init__(self, lines: Sequence[Line], notation: Notation) -> None:
        self.lines = lines
        self._notation = notation

    @property
    def borrowed(self) -> tuple[str, ...]:
        """The variables that hidden steps overwrite."""
        targets = {line.target for line in self.lines if line.hidden}
        return tuple(sorted(target for target in targets if target and target != ANS))

    def __str__(self) -> str:
        name = self._notation.name
        labels = {target: name(str(target)) for target in {line.target for line in self.lines}}
        return "".join([f"to {labels[line.target]}:\n{line.text}\n" for line in self.lines])


class Program:
    """A compiled program. Call it with a number or a NumPy array for each of its `inputs`."""

    def __init__(
        self, source: Source, expander: Expander, results: Sequence[Result], warn: Warn
    ) -> None:
        self._source = source
        self._graph: Graph = expander.graph
        self._mentioned = frozenset(expander.mentioned)
        self._settings = expander.settings
        self._warn = warn
        self.results = results

    def listing(self, *, max_line: int | None = None, math_output: bool = False) -> Listing:
        """`max_line` and `math_output` are the flags `--max-line` and `-m`."""
        if max_line is not None and max_line < 1:
            raise ValueError("max_line must be at least 1")
        notation = CalculatorNotation() if math_output else Notation()
        lowered = lower(self._graph, self.results)
        lines = schedule(lowered, cache(self._spare), notation, max_line) if lowered else []
        self._check_numbers(lines)
        return Listing(lines, notation)

    @property
    def inputs(self) -> tuple[str, ...]:
        """The variables that the results depend on, and `ans` if the first result reads it."""
        return tuple(sorted(self._circuit.inputs))

    def __call__(self, /, **values: Any) -> list[Any]:
        """The value of each `return`.

        Numbers give floats, and an error where a calculator would show one. Arrays are
        broadcast together, and give arrays with NaN or infinity in those places.
        """
        return self._run(values, partial(self._circuit.values, warn=self._warn))

    def grad(self, /, **values: Any) -> list[dict[str, Any]]:
        """For each `return`, its partial derivative by each variable that the program reads."""
        names = sorted({*self.inputs, *self._mentioned.intersection(map(self.variable, values))})

        def flat_gradients(inputs: Mapping[str, Any], maths: Maths) -> list[Any]:
            gradients = self._circuit.gradients(inputs, maths)
            return [gradient.get(name, 0.0) for gradient in gradients for name in names]

        partials = iter(self._run(values, flat_gradients))
        return [{name: next(partials) for name in names} for _ in self.results]

    def variable(self, name: str) -> str:
        """The variable that `name` means, in either case. Raises if there is none."""
        known = [*sorted(self._mentioned), *self._settings.variables, ANS]
        for spelling in (str, str.lower):
            for variable in known:
                if spelling(variable) == spelling(name):
                    return variable
        hint = did_you_mean(name, known) or f"its inputs are: {' '.join(self.inputs) or 'none'}"
        raise error(f"the program has no variable '{name}'", help=hint)

    @cached_property
    def _circuit(self) -> Circuit:
        from pentaglot.paramath.graph.evaluate import Circuit

        return Circuit(self._graph, self.results)

    def _run(
        self, values: Mapping[str, Any], compute: Callable[[Mapping[str, Any], Maths], list[Any]]
    ) -> list[Any]:
        given = {self.variable(name): value for name, value in values.items()}
        if missing := [name for name in self.inputs if name not in given]:
            raise error(
                f"no value was given for {', '.join(missing)}",
                self._circuit.inputs[missing[0]].span,
                help=f"for example, {' '.join(f'--set {name}=1' for name in missing)}",
            )
        if all(isinstance(value, Real) for value in given.values()):
            for name in (name for name, value in given.items() if not math.isfinite(value)):
                raise error(f"the value of {name} is not a finite number")
            numbers = {name: float(value) for name, value in given.items()}
            return [value + 0.0 for value in compute(numbers, SCALARS)]  # so never -0.0
        import numpy

        columns = {name: numpy.asarray(value, dtype=float) for name, value in given.items()}
        zeros = numpy.zeros(numpy.broadcast_shapes(*(each.shape for each in columns.values())))
        with numpy.errstate(all="ignore"):
            return [value + zeros for value in compute(columns, arrays())]

    def _spare(self, declared: Iterable[str]) -> list[str]:
        """Last come letters that the program uses for something else, and `e`, easily misread."""
        code = re.sub(r"#.*|//variables.*", "", self._source.text)
        spelt = set(re.findall(NAME, code.lower()))
        unused = [name for name in declared if name not in self._mentioned]
        return sorted(unused, key=lambda name: (name.lower() in spelt, name == "e"))

    def _check_numbers(self, lines: Iterable[Line]) -> None:
        for line in lines:
            if "e" in line.text and (number := _BEYOND_A_CALCULATOR.search(line.text)):
                message = f"{number[0]} is outside a calculator's range of 1e-99 to 9.99e99"
                self._warn(warning(message, line.span))
                return
