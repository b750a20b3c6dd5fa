"""Results as JSON lines and as tables, and the trace of a run."""

from __future__ import annotations

import json
from collections.abc import Iterator, Sequence
from itertools import count
from typing import Any

import numpy as np

from pentaglot.seam.analysis.plan import Plan
from pentaglot.seam.analysis.types import State, Value
from pentaglot.seam.execution.interpreter import Frame, Interpreter
from pentaglot.seam.syntax.operators import Op
from pentaglot.seam.syntax.tree import (
    Annotation,
    Block,
    Conditional,
    Load,
    Parallel,
    Search,
    Setting,
    Step,
    Word,
    orientation_name,
    spell_step,
)
from pentaglot.seam.vectors.results import Results

_LABEL_WIDTH = 100
_ACTIONS = {
    Op.SEAM: "Seam §",
    Op.CANON: "Canonicalise σ",
    Op.ENERGY: "Compute α_±",
    Op.EVEN: "Project even",
    Op.ODD: "Project odd",
    Op.DUP: "Copy",
    Op.DROP: "Drop",
    Op.ADD: "Add",
    Op.SUBTRACT: "Subtract",
    Op.ENCODE: "Encode",
    Op.DECODE: "Decode",
    Op.OUTPUT: "Output",
}


def answers(interpreter: Interpreter, frame: Frame) -> Iterator[tuple[Any, ...]]:
    """For each query of the frame, its outputs."""
    columns = [interpreter.column(frame, value) for value in interpreter.plan.outputs]
    return zip(*columns, strict=True)


def json_line(outputs: Sequence[Any], is_parallel: bool) -> str:
    plain = [_plain(each) for each in outputs]
    return json.dumps(plain if is_parallel else plain[0], ensure_ascii=False)


def _plain(output: Any) -> Any:
    if isinstance(output, Results):
        labels = {} if output.labels is None else {"labels": output.labels}
        columns = {} if output.columns is None else {"columns": output.columns}
        return {"ids": output.ids.tolist(), "scores": output.scores.tolist(), **labels, **columns}
    if np.iscomplexobj(output):
        return np.stack([output.real, output.imag], axis=-1).tolist()
    return output.tolist()


def tables(interpreter: Interpreter, frame: Frame) -> Iterator[str]:
    """What a person sees of each query's outputs."""
    plan = interpreter.plan
    for position, outputs in zip(frame.positions, answers(interpreter, frame), strict=False):
        text = "\n".join(
            _titled(f"branch {number}", shown(each)) if plan.is_parallel else shown(each)
            for number, each in enumerate(outputs, 1)
        )
        yield text if interpreter.count == 1 else _titled(f"query {position}", text)


def _titled(title: str, text: str) -> str:
    return f"{title}:\n  " + text.replace("\n", "\n  ") if "\n" in text else f"{title}: {text}"


def shown(output: Any) -> str:
    if isinstance(output, Results):
        return _table(output)
    if output.ndim == 0:
        return f"{output:.6g}"
    return "[" + ", ".join(f"{each:.6g}".replace("j", "i") for each in output.tolist()) + "]"


def _table(results: Results) -> str:
    if not len(results):
        return "no results"
    columns = [
        ["rank", *map(str, range(1, len(results) + 1))],
        ["id", *map(str, results.ids.tolist())],
        ["score", *(f"{score:.6g}" for score in results.scores.tolist())],
    ]
    widths = [max(map(len, column)) for column in columns]
    rows = ["  ".join(map(str.rjust, row, widths)) for row in zip(*columns, strict=True)]
    labels = [] if results.labels is None else [("label", results.labels)]
    for name, cells in [*labels, *(results.columns or {}).items()]:
        width = max(map(len, rows))
        texts = [_one_line("" if each is None else str(each)) for each in (name, *cells)]
        rows = [f"{row:{width}}  {text}".rstrip() for row, text in zip(rows, texts, strict=True)]
    return "\n".join(rows)


def _one_line(label: str) -> str:
    """A label is someone's text: it may not drive the terminal, or run on for ever."""
    label = " ".join(label.split())
    if len(label) > _LABEL_WIDTH:
        label = label[: _LABEL_WIDTH - 1] + "…"
    return "".join(char if char.isprintable() else "\ufffd" for char in label)


def trace(interpreter: Interpreter, frame: Frame, position: int) -> str:
    """The stack and orientation after each step, for one query of a frame that has run."""
    lines = _Tracer(interpreter.plan, position).steps(frame)
    heading = [f"Query {position}", ""] if interpreter.count != 1 else []
    return "\n".join([*heading, *lines]).rstrip()


class _Tracer:
    def __init__(self, plan: Plan, position: int) -> None:
        self._plan = plan
        self._position = position

    def steps(self, frame: Frame) -> Iterator[str]:
        numbers = count(1)
        for step in _operations(self._plan.tree.steps):
            yield f"Step {next(numbers)}: {self._title(step, frame)}"
            yield from self._inside(step, frame, "  ")
            state = self._plan.after[step]
            if state.outputs:
                returned = ", ".join(self._describe(each, frame) for each in state.outputs)
                yield f"  Return: {returned}"
            else:
                yield f"  Stack: {self._stack(state, frame)}"
                yield f"  Orientation: {self._orientation(state)}"
            yield ""

    def _inside(self, step: Step, frame: Frame, indent: str) -> Iterator[str]:
        if isinstance(step, Conditional):
            then, otherwise = frame.branches[step]
            if self._position in then.positions:
                yield from self._nested(step.then, then, indent)
            else:
                yield from self._nested(step.otherwise, otherwise, indent)
        elif isinstance(step, Parallel):
            for number, branch in enumerate(step.branches, 1):
                yield f"{indent}Branch {number}"
                yield from self._nested(branch, frame, indent + "  ")

    def _nested(self, steps: Block, frame: Frame, indent: str) -> Iterator[str]:
        for step in _operations(steps):
            state = self._plan.after[step]
            yield (
                f"{indent}- {self._title(step, frame)}: Stack: {self._stack(state, frame)}, "
                f"Orientation: {self._orientation(state)}"
            )
            yield from self._inside(step, frame, indent + "  ")

    def _title(self, step: Step, frame: Frame) -> str:
        orientation = self._plan.before[step].orientation
        match step:
            case Load():
                return f"Load {step.name}"
            case Word():
                op = step.op.turned(orientation + step.turns)
                return _ACTIONS[op] + ("" if op is step.op else f" (the dual of {step.op.symbol})")
            case Search():
                turns = (orientation + step.turns) % self._plan.tree.order
                factors = ("", "i", "-1", "-i") if self._plan.tree.order == 4 else ("", "-1")
                times = f", times {factors[turns]}" if turns else ""
                return f"Dot product with {step.database.text}{times}"
            case Conditional():
                return self._decision(step, frame)
            case Parallel():
                return "Parallel branches"
        return f"Top-k {spell_step(step).removeprefix('top_k')}"

    def _decision(self, step: Conditional, frame: Frame) -> str:
        branch = self._plan.branches[step]
        larger = max(self._scalar(energy, frame) for energy in branch.energies)
        name = (
            f"{step.threshold.removeprefix('learnable_')}="
            if isinstance(step.threshold, str)
            else ""
        )
        sign, taken = (">", "true") if larger > branch.threshold else ("≤", "false")
        return (
            f"Conditional (α_max={larger:.3g} {sign} {name}{branch.threshold:.3g} → {taken} branch)"
        )

    def _scalar(self, value: Value, frame: Frame) -> float:
        return float(frame[value][np.searchsorted(frame.positions, self._position)])

    def _describe(self, value: Value, frame: Frame) -> str:
        return f"{self._scalar(value, frame):.6g}" if value.kind == "Scalar" else str(value)

    def _stack(self, state: State, frame: Frame) -> str:
        return state.shown(lambda value: self._describe(value, frame))

    def _orientation(self, state: State) -> str:
        return orientation_name(state.orientation, self._plan.tree.order)


def _operations(steps: Block) -> Iterator[Step]:
    return (step for step in steps if not isinstance(step, Annotation | Setting))
