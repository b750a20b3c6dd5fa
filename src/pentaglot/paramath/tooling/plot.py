"""Draws a program's results against one of its variables."""

import io
import warnings
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy

from pentaglot.core.diagnostics import Warn, error, warning
from pentaglot.core.extras import require
from pentaglot.paramath.api import Program
from pentaglot.paramath.expansion.expand import Result
from pentaglot.paramath.limits import MAX_PLOT_CURVES
from pentaglot.paramath.tooling.inputs import shown

_LABEL_CHARACTERS = 40
_JUMP = 8  # times steeper than both of its neighbours
_OUTLIER = 10  # times the spread of the middle nine tenths


class Axis(NamedTuple):
    variable: str | None = None  # None for the one that has no value
    start: float = -10.0
    stop: float = 10.0
    points: int = 2001


def plot(
    program: Program,
    values: Mapping[str, float],
    axis: Axis,
    image_format: str,
    warn: Warn,
    derivative: bool = False,
) -> bytes:
    matplotlib = require("matplotlib", "plot", "plotting")
    fixed = {program.variable(name): value for name, value in values.items()}
    variable = _horizontal(program, fixed, axis)
    fixed.pop(variable, None)
    xs = numpy.linspace(axis.start, axis.stop, axis.points)
    if len(program.results) > MAX_PLOT_CURVES:
        warn(
            warning(f"only the last {MAX_PLOT_CURVES} of {len(program.results)} results are drawn")
        )
    if derivative:
        gradients = program.grad(**fixed, **{variable: xs})
        curves = [each.get(variable, numpy.zeros_like(xs)) for each in gradients]
    else:
        curves = program(**fixed, **{variable: xs})
    curves, labels = curves[-MAX_PLOT_CURVES:], _labels(program.results)[-MAX_PLOT_CURVES:]
    if not numpy.isfinite(curves).any():
        raise error(f"no result has a value for {variable} from {axis.start:g} to {axis.stop:g}")
    # Users' text is never TeX, and the same plot is always the same file.
    style = {"text.parse_math": False, "svg.hashsalt": "paramath"}
    with matplotlib.rc_context(style), warnings.catch_warnings(action="ignore"):
        figure = _draw(xs, curves, labels)
        figure.axes[0].set(
            xlabel=variable,
            ylabel=f"d/d{variable}" if derivative else "",
            title=", ".join(f"{name} = {shown(value)}" for name, value in fixed.items()),
        )
        image = io.BytesIO()
        figure.savefig(image, format=image_format, metadata={"Date": None})
    return image.getvalue()


def _horizontal(program: Program, fixed: Mapping[str, float], axis: Axis) -> str:
    if not program.results:
        raise error("there is nothing to plot: the program has no `return`")
    if axis.variable is not None:
        return program.variable(axis.variable)
    free = [name for name in program.inputs if name not in fixed] or program.inputs
    if not free:
        raise error("there is nothing to plot against: no result depends on a variable")
    return "x" if "x" in free else free[0]


def _labels(results: Sequence[Result]) -> list[str]:
    texts = [" ".join(result.span.text.removeprefix("return").split()) for result in results]
    repeats = len(set(texts)) < len(texts)
    labels = []
    for number, (result, text) in enumerate(zip(results, texts, strict=True), 1):
        if len(text) > _LABEL_CHARACTERS:
            text = text[:_LABEL_CHARACTERS] + "…"
        text = f"{result.target} = {text}" if result.target else text
        labels.append(f"{number}: {text}" if repeats else text)
    return labels


def _draw(xs: Any, curves: list[Any], labels: list[str]) -> Any:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(8, 5), dpi=120, layout="constrained")
    axes = figure.subplots()
    lines = [axes.plot(*_without_jumps(xs, ys), linewidth=1.8)[0] for ys in curves]
    axes.set_xlim(xs[0], xs[-1])
    _zoom_past_poles(axes, numpy.array(curves))
    axes.grid(alpha=0.3)
    axes.spines[["top", "right"]].set_visible(False)
    figure.legend(lines, labels, loc="outside lower center", ncols=2, frameon=False)
    return figure


def _without_jumps(xs: Any, ys: Any) -> tuple[Any, Any]:
    """Breaks the line at a step or a pole, where joining the points would draw false values."""
    ys = numpy.where(abs(ys) < 1e300, ys, numpy.nan)
    rises = numpy.diff(ys)
    padded = numpy.pad(rises, 1, mode="reflect")
    before, after = padded[:-2], padded[2:]
    around = numpy.maximum(abs(before), abs(after))
    steps = abs(rises) > _JUMP * around + 1e-9 * abs(ys[1:])
    poles = (rises * before < 0) & (rises * after < 0) & (abs(rises) > around)
    breaks = numpy.flatnonzero(steps | (poles & (ys[1:] * ys[:-1] < 0))) + 1
    return numpy.insert(xs, breaks, numpy.nan), numpy.insert(ys, breaks, numpy.nan)


def _zoom_past_poles(axes: Any, curves: Any) -> None:
    """Keeps one huge value, as `tan` gives, from flattening everything else."""
    finite = [ys[numpy.isfinite(ys)] for ys in curves if numpy.isfinite(ys).any()]
    middles = numpy.array([numpy.percentile(ys, (5, 95)) for ys in finite])
    low, high = middles.min(), middles.max()
    spread, everything = high - low, numpy.concatenate(finite)
    if 0 < _OUTLIER * spread < numpy.ptp(everything) < 1e300:
        margin = spread / 10
        axes.set_ylim(
            max(low - spread, everything.min() - margin),
            min(high + spread, everything.max() + margin),
        )
