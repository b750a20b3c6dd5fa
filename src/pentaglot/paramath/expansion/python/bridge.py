"""Carries values between the graph and the Python of a `:=` line."""

from __future__ import annotations

import math
import numbers
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from decimal import Decimal
from typing import TYPE_CHECKING, Any, Literal

from pentaglot.core.diagnostics import PentaglotError, Warn, error, warning
from pentaglot.core.source import Span
from pentaglot.paramath.expansion.scope import Data
from pentaglot.paramath.expansion.settings import DEFAULT_EPSILON, Settings
from pentaglot.paramath.graph.nodes import ANS, Graph, Node
from pentaglot.paramath.graph.numbers import normalised
from pentaglot.paramath.syntax.tree import Name, Python

if TYPE_CHECKING:
    from pentaglot.paramath.expansion.python.runner import Sandbox
    from pentaglot.paramath.expansion.python.vetting import Vetted

# "check" runs nothing, and gives each `:=` an unknown value.
PythonMode = Literal["check", "safe", "trusted"]

_LOST = 0.05  # the share of a constant that //precision may change without a warning


class Bridge:
    """Most programs have no `:=`, so the modules behind this one are imported on first use."""

    def __init__(self, mode: PythonMode, graph: Graph, warn: Warn) -> None:
        self.trusted_runs = 0
        self._mode = mode
        self._graph = graph
        self._warn = warn
        self._vetted: dict[Span, Vetted] = {}
        self._spoilt: set[Span] = set()
        self._sandbox: Sandbox | None = None

    @contextmanager
    def withheld(self) -> Iterator[None]:
        mode, self._mode = self._mode, "check"
        try:
            yield
        finally:
            self._mode = mode

    def close(self) -> None:
        if self._sandbox is not None:
            self._sandbox.close()
            self._sandbox = None

    def evaluate(
        self,
        statement: Python,
        settings: Settings,
        lookup: Callable[[Name], Node | Data],
        substitutions: Mapping[str, Node | Data],
    ) -> Node | Data:
        vetted = self._vet(statement.code, settings, substitutions)
        values = {name.name: _for_python(name, lookup(name)) for name in vetted.reads}
        if self._mode == "check" or any(isinstance(each, Node) for each in values.values()):
            return self._graph.unknown(statement.target.name)
        if vetted.refusal:
            # Trusted code can reach a substitution without spelling `vars.NAME`.
            known = {name: _plain(each) for name, each in substitutions.items()}
            values |= {name: each for name, each in known.items() if not isinstance(each, Node)}
        epsilon = float(settings.epsilon or DEFAULT_EPSILON)
        value = self._runner()(vetted.code, values, epsilon, statement.code)
        return self._from_python(value, settings.precision, statement.code)

    def _runner(self) -> Callable[..., Any]:
        from pentaglot.paramath.expansion.python.runner import Sandbox, run_trusted

        if self._mode == "trusted":
            self.trusted_runs += 1
            return run_trusted
        self._sandbox = self._sandbox or Sandbox()
        return self._sandbox.run

    def _vet(self, code: Span, settings: Settings, substitutions: Mapping[str, object]) -> Vetted:
        if code in self._vetted:
            vetted = self._vetted[code]
        else:
            from pentaglot.paramath.expansion.python.vetting import vet

            vetted = self._vetted[code] = vet(code)
        if vetted.refusal and self._mode == "safe":
            raise PentaglotError(vetted.refusal)
        if vetted.undefined:
            name = vetted.undefined[0]
            raise _undefined(name, settings, name.name in substitutions)
        if vetted.refusal and self._mode == "check":
            self._warn(vetted.refusal._replace(severity="warning"))
        return vetted

    def _from_python(self, value: Any, precision: int | None, code: Span) -> Node | Data:
        if isinstance(value, numbers.Integral):
            number: int | float = int(value)
        elif isinstance(value, numbers.Real | Decimal):
            number = float(value)
            if not math.isfinite(number):
                raise error(f"`:=` gave {number}, which is not a finite number", code)
        else:
            return Data(value)
        if precision is not None:
            # Beyond this many places either way, rounding a double changes nothing more.
            precision = max(-400, min(precision, 400))
        try:
            rounded = number if precision is None else round(number, precision)
            node = self._graph.number(normalised(rounded))
        except OverflowError:
            return Data(number)
        lost = abs(rounded - number) > _LOST * abs(number) and (abs(number) < 1 or not rounded)
        if lost and code not in self._spoilt:
            self._spoilt.add(code)
            message = f"//precision {precision} rounds {number:.6g} to {rounded:g}"
            hint = "it counts decimal places, not digits; raise it, or define the number with `=`"
            self._warn(warning(message, code, help=hint))
        return node


def _plain(value: Node | Data) -> Any:
    """As Python sees it; the node itself if it is not a constant."""
    if isinstance(value, Data):
        return value.value
    if value.value is None:
        return value
    return value.value if isinstance(value.value, int) else float(value.value)


def _for_python(name: Name, value: Node | Data) -> Any:
    """A plain value, or a node if it depends on Python that was not run."""
    plain = _plain(value)
    if isinstance(plain, Node) and not plain.awaits_python:
        raise _only_at_run_time(name)
    return plain


def _only_at_run_time(name: Name) -> PentaglotError:
    return error(
        f"'{name.name}' has no value at compile time, when `:=` runs",
        name.span,
        label="known only on the calculator",
        help="use `=` for an expression with variables",
    )


def _undefined(name: Name, settings: Settings, is_substitution: bool) -> PentaglotError:
    from pentaglot.paramath.expansion.python.vetting import undefined_hint

    if not is_substitution and (name.name == ANS or settings.variable(name.name)):
        return _only_at_run_time(name)
    hint = f"write `vars.{name.name}`" if is_substitution else undefined_hint(name.name)
    return error(f"Undefined identifier '{name.name}'", name.span, help=hint)
