"""SEAM for the shared tools: editors, the REPL and the playground."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Sequence
from functools import lru_cache
from typing import TYPE_CHECKING

from pentaglot.core.diagnostics import Diagnostic, PentaglotError, Warn, error
from pentaglot.core.editing import Mention, Signature, call_signature
from pentaglot.core.service import (
    Completion,
    Example,
    Hover,
    InlayHint,
    LanguageService,
    Session,
    Symbol,
    View,
)
from pentaglot.core.source import Source, Span
from pentaglot.seam.analysis.checker import check
from pentaglot.seam.analysis.optimizer import optimize
from pentaglot.seam.analysis.plan import Options, Plan
from pentaglot.seam.analysis.types import State
from pentaglot.seam.syntax.operators import CONDITIONAL_EFFECT, CONDITIONAL_SUMMARY, K_STAR, Op
from pentaglot.seam.syntax.parser import parse
from pentaglot.seam.syntax.tree import (
    MODIFIERS,
    Annotation,
    Conditional,
    Load,
    Parallel,
    Search,
    Setting,
    Step,
    TopK,
    Tree,
    Word,
    mentions,
    orientation_name,
    spell,
    spell_step,
    walk,
)
from pentaglot.seam.tooling.formatter import format_source
from pentaglot.seam.tooling.session import SeamSession

if TYPE_CHECKING:
    from pentaglot.seam.data.database import Data

_TRACED_QUERIES = 10


class Service(LanguageService):
    input_label = 'Data: a JSON object of vectors and matrices, and perhaps "parity" and "tau"'
    live = True

    def check(self, source: Source) -> Sequence[Diagnostic]:
        try:
            return check(parse(source)).diagnostics
        except PentaglotError as failure:
            return failure.diagnostics

    def format(self, source: Source) -> str:
        return format_source(source)

    def session(self) -> Session:
        return SeamSession()

    def examples(self) -> Sequence[Example]:
        from pentaglot.core.samples import read_samples

        return read_samples("seam")

    def views(self, source: Source, input: Source, warn: Warn) -> Iterable[View]:
        from pentaglot.seam.api import prepare, shapes_of
        from pentaglot.seam.execution.interpreter import Interpreter
        from pentaglot.seam.tooling import display

        data, options = _playground_data(input, warn)
        tree = parse(source, data)
        plan = prepare(tree, options, data, warn, optimize=False)
        interpreter = Interpreter(plan, data, warn)
        tables: list[str] = []
        traces: list[str] = []
        for frame in interpreter.frames():
            tables += display.tables(interpreter, frame)
            shown = frame.positions[frame.positions < _TRACED_QUERIES].tolist()
            traces += [display.trace(interpreter, frame, position) for position in shown]
        yield View("Result", "\n".join(tables))
        yield View("Trace", "\n\n".join(traces))
        optimised = optimize(plan, shapes_of(tree, data))
        yield View("Optimised", f"{spell(optimised.plan.tree.steps)}\n\n{optimised.summary()}")

    def hover(self, source: Source, offset: int) -> Hover | None:
        plan = _outline(source)
        for step in walk(plan.tree.steps):
            for span, state in _places(step, plan):
                if span.start <= offset < span.end:
                    effect, summary = _documentation(step, plan)
                    lines = [effect, *_state_lines(state, plan)]
                    return Hover(span, "\n".join(filter(None, lines)), summary)
        return None

    def completions(self, source: Source, offset: int) -> Sequence[Completion]:
        before = source.text[source.text.rfind("\n", 0, offset) + 1 : offset]
        if "%" in before:
            return ()
        typed_at = {span.end: name for name, span in mentions(_outline(source).tree)}
        names = sorted({name for end, name in typed_at.items() if end != offset})
        variables = [Completion(name, "variable") for name in names]
        words = before.replace(":", " : ").replace("·", " · ").split()
        previous = words[-1:] if before[-1:] in (" ", "\t", ":", "·") else words[-2:-1]
        if previous in (["·"], ["dot"]):
            return variables
        if previous == [":"]:
            return [Completion(name, "keyword", "orientation") for name in ("Pos", "Neg", "Z4(0)")]
        types = ("Vec", "Scalar", "Results", *MODIFIERS) if ":" in before else ()
        return [*(Completion(name, "type") for name in types), *variables, *_operator_completions()]

    def definition(self, source: Source, offset: int) -> Span | None:
        """Data is bound from outside, so a name leads to its first use; `S_k*` to its setting."""
        tree = _outline(source).tree
        uses = list(mentions(tree))
        for name, span in uses:
            if span.start <= offset <= span.end:
                return next(first for other, first in uses if other == name)
        setting = None
        for step in walk(tree.steps):
            if isinstance(step, Setting):
                setting = step.span
            elif isinstance(step, Conditional) and step.span.start <= offset <= step.span.end:
                return setting if step.threshold in ("k*", "learnable_k*") else None
        return None

    def symbols(self, source: Source) -> Sequence[Symbol]:
        plan = _outline(source)
        found: dict[str, Symbol] = {}
        for name, span in mentions(plan.tree):
            detail = "database" if name in plan.databases else str(plan.inputs.get(name, ""))
            found.setdefault(name, Symbol(name, "variable", span, detail))
        settings = [
            Symbol("k*", "constant", step.span, spell_step(step))
            for step in plan.tree.steps
            if isinstance(step, Setting)
        ]
        return sorted([*found.values(), *settings], key=lambda symbol: symbol.span.start)

    def mentions(self, source: Source, included: bool = False) -> Sequence[Mention]:
        """The first use of a name stands for its definition, which is a `--var`."""
        uses = list(mentions(_outline(source).tree))
        first = dict(reversed(uses))
        return [Mention(span, "variable", name, "file", span == first[name]) for name, span in uses]

    def signature(self, source: Source, offset: int) -> Signature | None:
        line = source.text[source.text.rfind("\n", 0, offset) + 1 : offset]
        if "%" in line or not re.search(r"\btop_k\s*\(\s*\d*$", line):
            return None
        return call_signature("top_k(n)", 0, Op.TOP_K.summary)

    def inlay_hints(self, source: Source) -> Sequence[InlayHint]:
        """The state at the end of each line that does not already say it."""
        plan = _outline(source)
        last: dict[int, tuple[int, Step, State | None]] = {}
        for step in walk(plan.tree.steps):
            for span, state in _places(step, plan):
                if span.end > last.get(span.line, (-1,))[0]:
                    last[span.line] = span.end, step, state
        return [
            InlayHint(
                end, f"{orientation_name(state.orientation, plan.tree.order)} {state.shown()}"
            )
            for _, (end, step, state) in sorted(last.items())
            if state and not state.outputs and isinstance(step, Load | Word | Search | TopK)
        ]


@lru_cache(maxsize=4)
def _outline(source: Source) -> Plan:
    """As much of a plan as can be made of a program that may be half written."""
    try:
        return check(parse(source, forgiving=True)).plan
    except PentaglotError:
        return Plan(Tree(source, (), 2), Options())


def _places(step: Step, plan: Plan) -> Iterator[tuple[Span, State | None]]:
    """The stretches of text that belong to a step, and the state that holds after each."""
    if isinstance(step, Conditional):
        yield step.span, plan.entering.get(step)
        yield step.closing, plan.after.get(step)
    elif isinstance(step, Parallel):
        yield step.span, plan.before.get(step)
    elif isinstance(step, Annotation) and step.claims:
        yield step.span.to(step.claims[-1].span), plan.after.get(step)
    else:
        yield step.span, plan.after.get(step)


def _state_lines(state: State | None, plan: Plan) -> list[str]:
    if state is None:
        return []
    output = f"output: {', '.join(map(str, state.outputs))}" if state.outputs else ""
    orientation = orientation_name(state.orientation, plan.tree.order)
    return [output, f"stack: {state.shown()}", f"orientation: {orientation}"]


def _documentation(step: Step, plan: Plan) -> tuple[str, str]:
    match step:
        case Word() | Search() | TopK():
            op = (
                step.op
                if isinstance(step, Word)
                else Op.DOT
                if isinstance(step, Search)
                else Op.TOP_K
            )
            orientation = plan.before[step].orientation if step in plan.before else 0
            turns = (orientation + getattr(step, "turns", 0)) % plan.tree.order
            actual = op.turned(turns)
            is_dual = actual is not op or (op is Op.DOT and turns > 0)
            remark = " Here it runs as its dual." if is_dual else ""
            return f"{spell_step(step)}  ( {actual.effect} )", op.summary + remark
        case Load():
            return step.name, f"Pushes the data bound with `--var {step.name}=PATH`."
        case Conditional():
            return f"{step.span.text}  ( {CONDITIONAL_EFFECT} )", CONDITIONAL_SUMMARY
        case Parallel():
            return "||", "Each branch runs on its own copy of the stack and orientation."
        case Setting():
            return spell_step(step), f"The threshold of each later `S_k*`; by default {K_STAR}."
    return "", "An annotation: the orientation and the top of the stack, checked before running."


def _operator_completions() -> Iterator[Completion]:
    for op in Op:
        for spelling in dict.fromkeys((op.ascii, op.symbol)):
            yield Completion(spelling, "function", op.effect)
    for conditional in ("S_k*", "S_τ", "S_learnable_k*"):
        yield Completion(conditional, "keyword", CONDITIONAL_EFFECT)


def _playground_data(input: Source, warn: Warn) -> tuple[dict[str, Data], Options]:
    from pentaglot.seam.data.documents import parse_json
    from pentaglot.seam.data.stream import TextStream
    from pentaglot.seam.execution.loading import as_data

    documents = parse_json(TextStream.of(input)) or [{}]
    if len(documents) != 1 or not isinstance(fields := documents[0], dict):
        raise error('the data must be one JSON object, such as {"q": [3, 0, -4]}', input.span(0))
    parity, tau = fields.pop("parity", "sign"), fields.pop("tau", None)
    if parity not in ("sign", "reverse") or not isinstance(tau, int | float | None):
        raise error('"parity" must be "sign" or "reverse", and "tau" a number', input.span(0))
    data = {name: as_data(value, name, warn) for name, value in fields.items()}
    return data, Options(parity, tau)
