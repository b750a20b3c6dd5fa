"""The graded type checker. It follows the stack and orientation, and writes the Plan as it goes."""

from __future__ import annotations

import math
from collections import ChainMap
from collections.abc import Mapping
from typing import NamedTuple

from pentaglot.core.diagnostics import Diagnostic, PentaglotError, has_errors, warning
from pentaglot.core.hints import did_you_mean
from pentaglot.core.source import Span
from pentaglot.core.wording import counted
from pentaglot.seam.analysis.annotations import check_annotation
from pentaglot.seam.analysis.branches import BranchMerger
from pentaglot.seam.analysis.plan import Apply, Branch, Function, Limit, Options, Plan, Scan, Shape
from pentaglot.seam.analysis.types import Dimension, State, Value
from pentaglot.seam.syntax.errors import fault
from pentaglot.seam.syntax.lexer import ALIASES
from pentaglot.seam.syntax.operators import K_STAR, Op
from pentaglot.seam.syntax.tree import (
    Annotation,
    Block,
    Conditional,
    Kind,
    Load,
    Parallel,
    Search,
    Setting,
    Step,
    TopK,
    Tree,
    Word,
    decimal,
    is_word,
)

# With no data to say otherwise, this name holds the results of an earlier search.
RESULTS_NAME = "results"

_PROJECTIONS: dict[Op, tuple[Function, str]] = {
    Op.CANON: ("canonical", "Can"),
    Op.EVEN: ("even", "Even"),
    Op.ODD: ("odd", "Odd"),
    Op.ENCODE: ("canonical", "Seam"),
}


class Report(NamedTuple):
    plan: Plan  # after an error, it covers the steps before the error
    diagnostics: list[Diagnostic]

    def sound_plan(self) -> Plan:
        if has_errors(self.diagnostics):
            raise PentaglotError(*(each for each in self.diagnostics if each.severity == "error"))
        return self.plan


def check(
    tree: Tree,
    options: Options | None = None,
    shapes: Mapping[str, Shape] | None = None,
    *,
    to_run: bool = False,
) -> Report:
    """Checks a program. With `to_run`, every name must be in `shapes` and τ must be given."""
    checker = _Checker(Plan(tree, options or Options()), shapes or {}, to_run)
    try:
        checker.program()
    except PentaglotError as failure:
        checker.diagnostics += failure.diagnostics
    return Report(checker.plan, checker.diagnostics)


def missing_tau(span: Span) -> PentaglotError:
    return fault("TypeError", "τ has no value", span, help="give one with --tau, such as --tau 0.6")


class _Checker:
    def __init__(self, plan: Plan, shapes: Mapping[str, Shape], to_run: bool) -> None:
        self.plan = plan
        self.diagnostics: list[Diagnostic] = []
        self._shapes = shapes
        self._to_run = to_run
        self._order = plan.tree.order
        self._k_star = K_STAR
        self._idle_setting: Setting | None = None
        self._dimensions: dict[str, Dimension] = {}
        self._instructions = plan.instructions
        self._computed: ChainMap[tuple[object, ...], Value] = ChainMap()

    def program(self) -> None:
        plan = self.plan
        plan.final = state = self._block(plan.tree.steps, State())
        plan.outputs = state.outputs or tuple(state.top(1))
        if not plan.outputs:
            span = plan.tree.steps[-1].span if plan.tree.steps else None
            self.diagnostics.append(warning("the program leaves nothing to output", span))
        if self._idle_setting and plan.branches:
            self.diagnostics.append(
                warning(
                    "no conditional reads this k*",
                    self._idle_setting.span,
                    help="a setting holds for the `S_k*` that come after it",
                )
            )

    def _block(self, steps: Block, state: State) -> State:
        for step in steps:
            self.plan.before[step] = state
            state = self.plan.after[step] = self._step(step, state)
        return state

    def _step(self, step: Step, state: State) -> State:
        if isinstance(step, Annotation):
            try:
                check_annotation(step, state, self._order)
            except PentaglotError as failure:
                self.diagnostics += failure.diagnostics
            return state
        if state.outputs:
            if self.plan.is_parallel and is_word(step, Op.OUTPUT):
                return state
            raise fault("ParseError", "both branches have ended the program with `.`", step.span)
        match step:
            case Load():
                return state.push(self._load(step))
            case Word():
                return self._word(step, state)
            case Search():
                return self._search(step, state)
            case TopK():
                return self._top_k(step, state)
            case Conditional():
                return self._conditional(step, state)
            case Parallel():
                return self._parallel(step, state)
            case Setting():
                self._k_star, self._idle_setting = step.value, step
                return state

    def _value(self, kind: Kind, dimension: Dimension | None = None) -> Value:
        self.plan.value_count += 1
        return Value(self.plan.value_count, kind, dimension or Dimension())

    def _load(self, step: Load) -> Value:
        if step.name not in self.plan.inputs:
            dimension = self._dimension_of(step.name, step.span)
            shape = self._shapes.get(step.name)
            is_results = shape.is_results if shape else step.name == RESULTS_NAME
            self.plan.inputs[step.name] = self._value("Results" if is_results else "Vec", dimension)
        return self.plan.inputs[step.name]

    def _dimension_of(self, name: str, span: Span) -> Dimension:
        if name not in self._dimensions:
            shape = self._shapes.get(name)
            if shape is None and self._to_run:
                raise _unbound(name, span, self._shapes)
            if shape is not None and shape.is_complex and self._order != 4:
                raise fault(
                    "TypeError",
                    f"{shape.origin} holds complex numbers, which need a Z4 program",
                    span,
                    help="annotate the first step, as in `q : Z4(0)`",
                )
            known = Dimension(shape.dimension, shape.origin) if shape else Dimension()
            self._dimensions[name] = known
        return self._dimensions[name]

    def _word(self, step: Word, state: State) -> State:
        op = step.op.turned(state.orientation + step.turns)
        title = f"`{op.symbol}`" if op is step.op else f"`{step.op.symbol}`, as `{op.symbol}`,"
        if op is Op.SEAM:
            return state._replace(orientation=(state.orientation + 1) % self._order)
        if op in (Op.ADD, Op.SUBTRACT):
            left, right = _operands(state, 2, title, step.span)
            return state.pop().pop().push(self._arithmetic(op, left, right, title, step.span))
        if op in (Op.DUP, Op.DROP, Op.OUTPUT):
            (value,) = _operands(state, 1, title, step.span)
            if op is Op.DUP:
                return state.push(value)
            return state.pop()._replace(outputs=(value,) if op is Op.OUTPUT else ())
        vector = _operand(state, "Vec", title, step.span)
        if op is Op.ENERGY:
            return self._measure(state, step.span)
        if op is Op.DECODE:
            return state.pop().push(_decoded(vector, title, step.span))
        if op is Op.CANON and vector.modifier == "Can":
            return state  # exactly idempotent, where normalising again could round differently
        function, modifier = _PROJECTIONS[op]
        result = self._apply(function, (vector,), "Vec", step.span, modifier)
        if op is Op.ENCODE:
            result.origin = vector
        return state.pop().push(result)

    def _apply(
        self,
        function: Function,
        operands: tuple[Value, ...],
        kind: Kind,
        span: Span,
        modifier: str = "",
    ) -> Value:
        key = (function, modifier, *operands)
        if key not in self._computed:
            result = self._computed[key] = self._value(kind, operands[0].dimension)
            result.modifier = modifier
            self._instructions.append(Apply(result, function, operands, span))
        return self._computed[key]

    def _measure(self, state: State, span: Span) -> State:
        (vector,) = state.top(1)
        even = self._apply("even_energy", (vector,), "Scalar", span)
        odd = self._apply("complement", (even,), "Scalar", span)
        even.origin = odd.origin = vector
        return state.pop().push(even).push(odd)

    def _arithmetic(self, op: Op, left: Value, right: Value, title: str, span: Span) -> Value:
        if left.kind != right.kind or left.kind == "Results":
            raise fault(
                "TypeError",
                f"{title} takes two vectors or two scalars, not {left} and {right}",
                span,
            )
        if left.kind == "Vec" and not left.dimension.join(right.dimension):
            raise fault(
                "DimensionError",
                f"{title} got {left} from {left.dimension.cause} "
                f"and {right} from {right.dimension.cause}",
                span,
            )
        return self._apply("add" if op is Op.ADD else "subtract", (left, right), left.kind, span)

    def _search(self, step: Search, state: State) -> State:
        query = _operand(state, "Vec", "`·`", step.span)
        name = step.database.text
        width = self.plan.databases[name] = self._dimension_of(name, step.database)
        if (shape := self._shapes.get(name)) and shape.is_results:
            raise fault("TypeError", f"{shape.origin} holds results, not rows", step.database)
        if not query.dimension.join(width):
            raise fault(
                "DimensionError",
                f"the query is {query}, from {query.dimension.cause}, "
                f"but row 0 of {width.cause} is Vec({width.size})",
                step.span,
            )
        result = self._value("Results")
        turns = (state.orientation + step.turns) % self._order
        self._instructions.append(Scan(result, query, name, turns, step.span))
        return state.pop().push(result)

    def _top_k(self, step: TopK, state: State) -> State:
        results = _operand(state, "Results", "`top_k`", step.span)
        kept = self._value("Results")
        kept.limit = step.count if results.limit is None else min(step.count, results.limit)
        self._instructions.append(Limit(kept, results, step.count))
        return state.pop().push(kept)

    def _conditional(self, step: Conditional, state: State) -> State:
        if step.threshold == "learnable_k*" and state.stack and state.stack.top.kind == "Vec":
            state = self._measure(state, step.span)
        first, second, vector = _energies(state, step.span)
        branch = Branch(step, self._threshold(step), (first, second), [], [], [])
        self.plan.branches[step] = branch
        self._instructions.append(branch)
        self._note_dead_branch(branch)
        entering = self.plan.entering[step] = state.pop().pop().push(vector)
        outer = self._instructions, self._computed
        ends = []
        for steps, instructions in ((step.then, branch.then), (step.otherwise, branch.otherwise)):
            self._instructions, self._computed = instructions, outer[1].new_child()
            ends.append(self._block(steps, entering))
        self._instructions, self._computed = outer
        return BranchMerger(branch, self._order, self._value).merge(*ends)

    def _threshold(self, step: Conditional) -> float:
        if not isinstance(step.threshold, str):
            return step.threshold
        if step.threshold != "τ":
            self._idle_setting = None
            return self._k_star
        tau = self.plan.options.tau
        if tau is None and self._to_run:
            raise missing_tau(step.span)
        return math.nan if tau is None else tau

    def _note_dead_branch(self, branch: Branch) -> None:
        threshold, help = branch.threshold, ""
        if threshold >= 1:
            which, reason = "first", f"no energy is above {decimal(threshold)}"
        elif branch.energies[0] is branch.energies[1] or math.isnan(threshold):
            return
        elif self.plan.options.parity == "sign":
            which, reason = "second", "with the default parity the larger energy is always 1"
            help = "with --parity reverse, the larger energy takes any value from 0.5 to 1"
        elif threshold < 0.5:
            which, reason = "second", "the larger energy is at least 0.5"
        else:
            return
        message = f"the {which} branch can never run: {reason}"
        self.diagnostics.append(Diagnostic(message, branch.step.span, help=help, severity="hint"))

    def _parallel(self, step: Parallel, state: State) -> State:
        outputs = []
        for number, branch in enumerate(step.branches, 1):
            outputs += self._block(branch, state).top(1)
            if len(outputs) < number:
                raise fault(
                    "StackUnderflow",
                    f"parallel branch {number} leaves nothing to output",
                    branch[-1].span if branch else step.span,
                )
        self.plan.is_parallel = True
        return State(None, state.orientation, tuple(outputs))


def _operands(state: State, count: int, title: str, span: Span, help: str = "") -> list[Value]:
    if state.depth < count:
        raise fault(
            "StackUnderflow",
            f"{title} needs {counted(count, 'value')}, but the stack is "
            + (state.shown() if state.depth else "empty"),
            span,
            help=help or ("" if state.depth else "push a vector first, by naming it: `q σ`"),
        )
    return state.top(count)


def _operand(state: State, kind: Kind, title: str, span: Span) -> Value:
    (value,) = _operands(state, 1, title, span)
    if value.kind != kind:
        raise fault(
            "TypeError",
            f"{title} takes {kind}, not {value}",
            span,
            label=f"the stack is {state.shown()}",
            help="search first: `q · k top_k(10)`" if kind == "Results" else "",
        )
    return value


def _decoded(vector: Value, title: str, span: Span) -> Value:
    if vector.modifier != "Seam" or vector.origin is None:
        raise fault(
            "TypeError",
            f"{title} takes Vec[Seam], not {vector}",
            span,
            help="only what `encode` gave can be decoded; the two trade places after `§`",
        )
    return vector.origin


def _energies(state: State, span: Span) -> tuple[Value, Value, Value]:
    """The two scalars that a conditional pops, and the vector that they measured."""
    help = "measure a vector first: `q α_± S_k* [first] [second] ?`"
    first, second = _operands(state, 2, "`S`", span, help)
    if (first.kind, second.kind) != ("Scalar", "Scalar"):
        raise fault(
            "TypeError", f"`S` takes two scalars, not {first} and {second}", span, help=help
        )
    if first.origin is None or first.origin is not second.origin:
        raise fault("TypeError", "`S` takes the energies of one vector", span, help=help)
    return first, second, first.origin


def _unbound(name: str, span: Span, shapes: Mapping[str, Shape]) -> PentaglotError:
    help = f"bind it with --var {name}=PATH"
    stem, _, part = name.rpartition("_")
    if stem and part in ("plus", "minus"):
        help += f"; `seam index build DATA --part {part} -o PATH` makes that parity index"
    elif near := did_you_mean(name, [*shapes, *ALIASES, "dup", "encode", "decode", "top_k"]):
        help = f"{near} Otherwise {help}"
    return fault("TypeError", f"the variable `{name[:60]}` has no value", span, help=help)
