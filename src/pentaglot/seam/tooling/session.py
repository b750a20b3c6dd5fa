"""The REPL. The stack is that of one growing program, which is checked and run anew each time."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable
from typing import TYPE_CHECKING

from pentaglot.core.decoding import system_path
from pentaglot.core.diagnostics import PentaglotError, Warn, error
from pentaglot.core.service import Session, repl_command
from pentaglot.core.source import Source
from pentaglot.seam.analysis.checker import check
from pentaglot.seam.analysis.plan import Options
from pentaglot.seam.syntax.lexer import NAME, tokenize
from pentaglot.seam.syntax.operators import Op
from pentaglot.seam.syntax.parser import parse
from pentaglot.seam.syntax.tree import Block, Tree, Word, is_word, orientation_name

if TYPE_CHECKING:
    from pentaglot.seam.data.database import Data
    from pentaglot.seam.execution.interpreter import Interpreter

_ASSIGNMENT = re.compile(rf"\s*({NAME.pattern})\s*=(.*)", re.DOTALL)
_SHOWN_ITEMS = 8


class SeamSession(Session):
    def __init__(self) -> None:
        self._data: dict[str, Data] = {}
        self._options = Options()
        self._steps: Block = ()
        self._order = 2

    def evaluate(self, entry: Source, warn: Warn) -> str:
        if assignment := _ASSIGNMENT.fullmatch(entry.text):
            return self._bind(assignment[1], assignment[2].strip(), warn)
        typed = parse(entry, self._data)
        tree = Tree(entry, self._steps + typed.steps, max(self._order, typed.order))
        interpreter = self._interpreter(tree, warn)
        if not interpreter.plan.final.outputs:
            text = _stack_of(interpreter)
            self._steps, self._order = tree.steps, tree.order
            return text
        text = _outputs_of(interpreter)
        # `.` shows and pops, and the session goes on. Branches that end leave the stack alone.
        if not interpreter.plan.is_parallel and any(is_word(s, Op.OUTPUT) for s in typed.steps):
            self._steps = tuple(
                Word(step.span, Op.DROP) if is_word(step, Op.OUTPUT) else step
                for step in tree.steps
            )
            self._order = tree.order
        return text

    def _interpreter(self, tree: Tree, warn: Warn) -> Interpreter:
        from pentaglot.seam.api import shapes_of
        from pentaglot.seam.execution.interpreter import Interpreter

        try:
            plan = check(tree, self._options, shapes_of(tree, self._data), to_run=True).sound_plan()
        except PentaglotError as failure:
            raise PentaglotError(
                *(each._replace(help=_for_repl(each.help)) for each in failure.diagnostics)
            ) from None
        return Interpreter(plan, self._data, lambda d: warn(d._replace(help=_for_repl(d.help))))

    def _bind(self, name: str, value: str, warn: Warn) -> str:
        from pentaglot.seam.data.database import Database
        from pentaglot.seam.data.documents import read_json
        from pentaglot.seam.data.stream import TextStream
        from pentaglot.seam.data.table import Choice
        from pentaglot.seam.execution.loading import bound
        from pentaglot.seam.execution.opening import load_data

        if value in ("", "-"):
            raise error(f"`{name} =` needs a list of numbers or a path")
        if value.startswith(("[", "{")):
            data = bound(read_json(TextStream.of(Source(value, name)), Choice(), warn))
        else:
            data = load_data(system_path(value.strip("\"'")), warn, Choice(variable=name))
        cleared = self._clear_for_change() if name in self._data else ""
        self._data[name] = data
        if not isinstance(data, Database):
            return f"{name}: Results{cleared}"
        rows = "" if data.is_single else f"{data.count:,} × "
        return f"{name}: {rows}Vec({data.dimension}){cleared}"

    def _clear_for_change(self) -> str:
        """The stack was computed from what is about to change, so it cannot be kept."""
        had_steps = bool(self._steps)
        self._steps, self._order = (), 2
        return " (the stack is cleared)" if had_steps else ""

    def is_complete(self, text: str) -> bool:
        try:
            kinds = [token.kind for token in tokenize(Source(text))]
        except PentaglotError:
            return True
        return kinds.count("[") <= kinds.count("]") and (
            bool(_ASSIGNMENT.fullmatch(text)) or kinds.count("conditional") <= kinds.count("?")
        )

    def names(self) -> Iterable[str]:
        return [*self._data, *(op.ascii for op in Op if NAME.fullmatch(op.ascii))]

    @repl_command(
        "var NAME=DATA", "Bind a name to a path or a JSON list. `q = [3, 0, -4]` does too."
    )
    def _var(self, argument: str, warn: Warn) -> str:
        if not (assignment := _ASSIGNMENT.fullmatch(argument)):
            raise self.misuse("var")
        return self._bind(assignment[1], assignment[2].strip(), warn)

    @repl_command("parity sign|reverse", "Choose what even and odd mean.")
    def _parity(self, argument: str, warn: Warn) -> str:
        if argument not in ("sign", "reverse"):
            raise self.misuse("parity")
        self._options = self._options._replace(parity="sign" if argument == "sign" else "reverse")
        return f"parity: {argument}{self._clear_for_change()}"

    @repl_command("tau NUMBER", "Set the threshold τ.")
    def _tau(self, argument: str, warn: Warn) -> str:
        if (tau := _number(argument)) is None:
            raise self.misuse("tau")
        cleared = "" if self._options.tau is None else self._clear_for_change()
        self._options = self._options._replace(tau=tau)
        return f"τ = {tau:g}{cleared}"

    @repl_command("stack", "Show the stack and orientation.")
    def _stack(self, argument: str, warn: Warn) -> str:
        return self.evaluate(Source(""), warn)

    @repl_command("clear", "Empty the stack and return to Pos.")
    def _clear(self, argument: str, warn: Warn) -> str:
        self._clear_for_change()
        return self.evaluate(Source(""), warn)


def _number(text: str) -> float | None:
    try:
        return number if math.isfinite(number := float(text)) else None
    except ValueError:
        return None


def _for_repl(help: str) -> str:
    help = re.sub(r"with --var (\w+)=PATH", r"with `\1 = [3, 0, -4]` or `\1 = PATH`", help)
    return help.replace("--tau", ":tau").replace("--parity", ":parity")


def _outputs_of(interpreter: Interpreter) -> str:
    from pentaglot.seam.tooling.display import tables

    return "\n".join(
        table for frame in interpreter.frames() for table in tables(interpreter, frame)
    )


def _stack_of(interpreter: Interpreter) -> str:
    """The stack of the first query, with small vectors written out."""
    from pentaglot.seam.analysis.types import Value
    from pentaglot.seam.tooling.display import shown

    frames = interpreter.frames()
    first = next(frames, None)
    for _ in frames:  # a later query may fail, and then the entry must not be kept
        pass

    def describe(value: Value) -> str:
        is_long = value.kind == "Vec" and (value.dimension.size or 0) > _SHOWN_ITEMS
        if first is None or value.kind == "Results" or is_long:
            return str(value)
        return shown(interpreter.column(first, value)[0])

    state, order = interpreter.plan.final, interpreter.plan.tree.order
    batch = "" if interpreter.count == 1 else f"  (query 0 of {interpreter.count:,})"
    return f"stack: {state.shown(describe)}  {orientation_name(state.orientation, order)}{batch}"
