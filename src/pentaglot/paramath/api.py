"""The compiler's stages put together, and the compiled program that they give."""

from __future__ import annotations

import math
import os
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import suppress
from functools import cache, cached_property, partial
from numbers import Real
from typing import TYPE_CHECKING, Any, TypeVar

from pentaglot.core.diagnostics import Diagnostic, PentaglotError, Warn, error, warning
from pentaglot.core.hints import did_you_mean
from pentaglot.core.source import Source
from pentaglot.paramath.calculator.gauge import Gauge
from pentaglot.paramath.calculator.lower import lower
from pentaglot.paramath.calculator.notation import CalculatorNotation, Notation
from pentaglot.paramath.calculator.schedule import Line, schedule
from pentaglot.paramath.expansion.expand import Expander, Result
from pentaglot.paramath.graph.guards import Reach, has_branches
from pentaglot.paramath.graph.maths import SCALARS, Maths, arrays
from pentaglot.paramath.graph.nodes import ANS, Graph
from pentaglot.paramath.limits import PastLimit
from pentaglot.paramath.models.choice import find_model
from pentaglot.paramath.models.model import Model
from pentaglot.paramath.syntax.lexer import NAME
from pentaglot.paramath.syntax.parser import Module, parse

if TYPE_CHECKING:
    from pentaglot.paramath.graph.evaluate import Circuit
    from pentaglot.paramath.keying.keypad import Keypad
    from pentaglot.paramath.keying.plan import Plan

_Made = TypeVar("_Made")

# A calculator's exponent has two digits.
_BEYOND_A_CALCULATOR = re.compile(r"(?<![\w.])[0-9.]+e-?[0-9]{3}")


def _ignore(_: Diagnostic) -> None:
    pass


def _numbers(given: Mapping[str, Any]) -> dict[str, float]:
    for name in (name for name, value in given.items() if not math.isfinite(value)):
        raise error(f"the value of {name} is not a finite number")
    return {name: float(value) for name, value in given.items()}


def compile(
    source: str | Source,
    *,
    trust: bool = False,
    strict: bool = False,
    warn: Warn = _ignore,
    model: str | os.PathLike[str] | None = None,
) -> Program:
    """Compiles Paramath text, or raises `PentaglotError`.

    `trust` gives `:=` all of Python. `strict` is the `--strict` flag. `warn` gets each warning.
    `model` names a calculator or its TOML file, and overrides the program's `//model`.
    """
    module = parse(Source(source) if isinstance(source, str) else source).checked()
    chosen = None if model is None else find_model(os.fspath(model), warn)
    return expand_module(
        module, Expander("trusted" if trust else "safe", strict, warn, chosen), warn
    )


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

    @property
    def presses(self) -> int | None:
        """How many keys it takes on its model, if it has one."""
        return None

    def __str__(self) -> str:
        name = self._notation.name
        labels = {target: name(str(target)) for target in {line.target for line in self.lines}}
        return "".join([f"to {labels[line.target]}:\n{line.text}\n" for line in self.lines])


class ModelListing(Listing):
    """A listing for one model. Its text keys a loop once; its `lines` have every pass."""

    def __init__(
        self, lines: Sequence[Line], text: str, plan: Plan, stand_ins: dict[str, str]
    ) -> None:
        super().__init__(lines, Notation())
        self.plan = plan
        self.stand_ins = stand_ins
        self._text = text

    @property
    def presses(self) -> int:
        return self.plan.total

    def __str__(self) -> str:
        return self._text


class Program:
    """A compiled program. Call it with a number or a NumPy array for each of its `inputs`."""

    def __init__(
        self, source: Source, expander: Expander, results: Sequence[Result], warn: Warn
    ) -> None:
        self._source = source
        self._graph: Graph = expander.graph
        self._mentioned = frozenset(expander.mentioned)
        self._settings = expander.settings
        self._loops = expander.loops
        self._warn = warn
        self.model = expander.model
        self.results = results

    def listing(
        self, *, max_line: int | None = None, math_output: bool = False, keys: bool = False
    ) -> Listing:
        """The arguments are the flags `--max-line`, `-m` and `--keys`."""
        if max_line is not None and max_line < 1:
            raise ValueError("max_line must be at least 1")
        if self.model is not None:
            from pentaglot.paramath.keying.writing import Writer

            plan, keypad, stand_ins = self._plan(self.model, max_line, math_output or keys, keys)
            writer = Writer(plan, keypad, math_output or keys)
            text = writer.keys() if keys else writer.text()
            return ModelListing(writer.lines(), text, plan, stand_ins)
        if keys:
            raise error(
                "the keys depend on the calculator, and no model is named",
                help="add `--model NAME` or `//model NAME`; `paramath models` lists them",
            )
        notation = CalculatorNotation() if math_output else Notation()
        gauge = Gauge(notation, max_line) if max_line else None

        def scheduled(reach: Reach) -> list[Line]:
            lowered = lower(self._graph, self.results, reach)
            return schedule(lowered, cache(self._spare), notation, gauge) if lowered else []

        lines = self._as_guarded_as_fits(scheduled)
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

    def simulate(self, /, **values: float) -> list[float]:
        """What `eval` prints: each `return` as the model shows it, or with no model its value.

        It warns wherever the model, or else a 15-digit calculator, would not show the true value.
        """
        from pentaglot.paramath.simulation import machine
        from pentaglot.paramath.simulation.truth import true_values

        inputs = _numbers(self._given(values))
        truth = true_values(self._circuit, inputs)
        if self.model is not None:
            plan, _, stand_ins = self._plan(self.model, None, False, False)
            held = {stand_ins.get(name, name): inputs[name] for name in self.inputs}
            return machine.values_on(
                self.model, plan.entries, self.results, held, truth, self._warn
            )
        with suppress(PastLimit):  # too large to compile, so there is nothing to warn about
            lowered = lower(self._graph, self.results)
            machine.check_on_any_calculator(self._graph, lowered, inputs, truth, self._warn)
        return [float(value) + 0.0 for value in truth]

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

    def _given(self, values: Mapping[str, Any]) -> dict[str, Any]:
        given = {self.variable(name): value for name, value in values.items()}
        if missing := [name for name in self.inputs if name not in given]:
            raise error(
                f"no value was given for {', '.join(missing)}",
                self._circuit.inputs[missing[0]].span,
                help=f"for example, {' '.join(f'--set {name}=1' for name in missing)}",
            )
        return given

    def _run(
        self, values: Mapping[str, Any], compute: Callable[[Mapping[str, Any], Maths], list[Any]]
    ) -> list[Any]:
        given = self._given(values)
        if all(isinstance(value, Real) for value in given.values()):
            return [value + 0.0 for value in compute(_numbers(given), SCALARS)]  # so never -0.0
        import numpy

        columns = {name: numpy.asarray(value, dtype=float) for name, value in given.items()}
        zeros = numpy.zeros(numpy.broadcast_shapes(*(each.shape for each in columns.values())))
        with numpy.errstate(all="ignore"):
            return [value + zeros for value in compute(columns, arrays())]

    def _plan(
        self, model: Model, max_line: int | None, as_displayed: bool, may_use_rnd: bool
    ) -> tuple[Plan, Keypad, dict[str, str]]:
        from pentaglot.paramath.keying.keypad import Keypad, ModelGauge
        from pentaglot.paramath.keying.plan import Planner
        from pentaglot.paramath.keying.variables import shared_out

        variables = shared_out(model, self.results, self._mentioned, self._spelt)
        gauge = ModelGauge(Keypad(model), max_line, as_displayed)
        planner = partial(Planner, self._graph, self.results, self._loops, variables, gauge)
        plan = self._as_guarded_as_fits(lambda reach: planner(reach).plan(may_use_rnd))
        return plan, gauge.keypad, variables.stand_ins

    def _as_guarded_as_fits(self, make: Callable[[Reach], _Made]) -> _Made:
        try:
            return make(Reach.NESTED)
        except PentaglotError as failure:
            branches = has_branches(result.node for result in self.results)
            for reach in (Reach.OWN, Reach.NONE) if branches else ():
                with suppress(PentaglotError):
                    made = make(reach)
                    message = f"too few variables are free, so {reach.value}"
                    hint = "a calculator shows an error if a branch that is not taken has no value"
                    self._warn(warning(message, failure.diagnostics[0].span, help=hint))
                    return made
            raise

    @cached_property
    def _spelt(self) -> set[str]:
        code = re.sub(r"#.*|//(?:variables|model).*", "", self._source.text)
        return set(re.findall(NAME, code.lower()))

    def _spare(self, declared: Iterable[str]) -> list[str]:
        """Last come letters that the program uses for something else, and `e`, easily misread."""
        unused = [name for name in declared if name not in self._mentioned]
        return sorted(unused, key=lambda name: (name.lower() in self._spelt, name == "e"))

    def _check_numbers(self, lines: Iterable[Line]) -> None:
        for line in lines:
            if "e" in line.text and (number := _BEYOND_A_CALCULATOR.search(line.text)):
                message = f"{number[0]} is outside a calculator's range of 1e-99 to 9.99e99"
                self._warn(warning(message, line.span))
                return
