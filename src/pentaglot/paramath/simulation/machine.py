"""Runs compiled statements on a simulated calculator, and compares what it shows."""

from collections.abc import Iterator, Mapping, Sequence
from decimal import Decimal
from typing import Any, NamedTuple

from pentaglot.core.diagnostics import Diagnostic, Warn, error, warning
from pentaglot.core.source import Span
from pentaglot.paramath.calculator.lower import Lowered
from pentaglot.paramath.expansion.expand import Result
from pentaglot.paramath.graph.nodes import ANS, Graph, Node, postorder
from pentaglot.paramath.graph.numbers import CALCULATOR_DIGITS
from pentaglot.paramath.keying.entries import Entry
from pentaglot.paramath.models.model import Model
from pentaglot.paramath.simulation.decimals import PRECISE, Arithmetic, Decimals, Doubles, Stopped

_SHOWN = Decimal("1e-9")  # of a value: about the last of the ten digits on a display
_NOTHING = Decimal("1e-11")  # what may be left of a true 0
_MOST_WARNINGS = 10
_TYPICAL = Decimals(CALCULATOR_DIGITS, False, 99, 157079632.7)


class Run(NamedTuple):
    shown: list[Any]  # for each result, until it stopped
    stopped: str = ""


def differs(shown: Any, true: Decimal) -> bool:
    error = PRECISE.abs(PRECISE.subtract(Decimal(shown), true))
    return error > (PRECISE.multiply(_SHOWN, true.copy_abs()) if true else _NOTHING)


def arithmetics_of(model: Model) -> list[Arithmetic]:
    """Each that the model may have, the likeliest first."""
    cuts = {"rounded": [False], "cut": [True], "either": [False, True]}[model.last_digit]
    return [
        Decimals(digits, each, model.largest_exponent, model.largest_angle)
        for digits in model.digits
        for each in cuts
    ] or [Doubles()]


def run_entries(
    entries: Sequence[Entry], arithmetic: Arithmetic, inputs: Mapping[str, float]
) -> Run:
    def shown() -> Iterator[Any]:
        memory = {name: arithmetic.number(repr(value)) for name, value in inputs.items()}
        for entry in entries:
            orders = [list(postorder([each.node])) for each in entry.statements]
            for _ in range(entry.times):
                for statement, order in zip(entry.statements, orders, strict=True):
                    values: dict[Node, Any] = {}
                    for node in order:
                        is_held = node.op == "variable"
                        values[node] = (
                            memory[node.text] if is_held else _key(node, values, arithmetic)
                        )
                    memory[ANS] = memory[statement.target or ANS] = values[statement.node]
                    if not statement.hidden:
                        yield memory[ANS]

    return _until_stopped(shown())


def _run_lowered(graph: Graph, lowered: Sequence[Lowered], inputs: Mapping[str, float]) -> Run:
    """The lines would compute the same values, however they were split."""

    def shown() -> Iterator[Any]:
        values = {graph.variable(name): _TYPICAL.number(repr(x)) for name, x in inputs.items()}
        last = values.get(graph.variable(ANS))
        for index, (result, root, previous) in enumerate(lowered, 1):
            if previous is not None and last is not None:
                values[previous] = last
            for node in postorder([root], skip=values):
                values[node] = _key(node, values, _TYPICAL)
            last = values[root]
            if result.target:
                values[graph.variable(result.target, index)] = last
            yield last

    return _until_stopped(shown())


def _key(node: Node, values: Mapping[Node, Any], arithmetic: Arithmetic) -> Any:
    if not node.args:
        return arithmetic.number(node.text)
    operands = [values[arg] for arg in node.args]
    try:
        return arithmetic.apply(node.op, operands)
    except (ArithmeticError, ValueError) as fault:
        if isinstance(fault, Stopped) and fault.args:
            raise
        listed = " and ".join(f"{float(each):.10g}" for each in operands)
        raise Stopped(f"`{node.op}` has no value for {listed}") from None


def _until_stopped(values: Iterator[Any]) -> Run:
    shown = []
    try:
        for value in values:
            shown.append(value)
    except Stopped as fault:
        return Run(shown, str(fault))
    return Run(shown)


def _faults(
    run: Run, results: Sequence[Result], truth: Sequence[Decimal], who: str, how: str
) -> Iterator[Diagnostic]:
    for result, shown, true in zip(results, run.shown, truth, strict=False):
        if differs(shown, true):
            message = f"{who} shows {float(shown):.10g} here, but the true value is {_text(true)}"
            yield warning(message, result.span, label=how)
    if run.stopped:
        span = results[len(run.shown)].span
        yield warning(f"{who} stops with an error here: {run.stopped}", span, label=how)


def _text(value: Decimal) -> str:
    return f"{float(value):.12g}" if float(value) or not value else f"{value:.3g}"


def _report(faults: Sequence[Diagnostic], warn: Warn) -> None:
    first: dict[Span | None, Diagnostic] = {}
    for fault in faults:
        first.setdefault(fault.span, fault)
    for fault in list(first.values())[:_MOST_WARNINGS]:
        warn(fault)


def check_on_any_calculator(
    graph: Graph,
    lowered: Sequence[Lowered],
    inputs: Mapping[str, float],
    truth: Sequence[Decimal],
    warn: Warn,
) -> None:
    run, results = _run_lowered(graph, lowered, inputs), [each.result for each in lowered]
    hint = "`--model NAME` compiles for, and simulates, the calculator that you have"
    faults = _faults(run, results, truth, f"a {CALCULATOR_DIGITS}-digit calculator", "")
    _report([each._replace(help=hint) for each in faults], warn)


def values_on(
    model: Model,
    entries: Sequence[Entry],
    results: Sequence[Result],
    inputs: Mapping[str, float],
    truth: Sequence[Decimal],
    warn: Warn,
) -> list[float]:
    """What its likeliest arithmetic shows. The warnings cover the others too."""
    faults: list[Diagnostic] = []
    runs = []
    for arithmetic in arithmetics_of(model):
        runs.append(run_entries(entries, arithmetic, inputs))
        how = f"simulated in {arithmetic.name}"
        faults += _faults(runs[-1], results, truth, f"the {model.title} calculator", how)
        if runs[0].stopped:
            stop = faults[-1]
            true = f"the true value is {_text(truth[len(runs[0].shown)])}"
            raise error(stop.message, stop.span, label=stop.label, notes=[true])
    _report(faults, warn)
    return [float(each) + 0.0 for each in runs[0].shown]
