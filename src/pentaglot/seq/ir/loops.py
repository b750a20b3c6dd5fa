"""Lowers `range.each` and `while`. The values that their quotations reach go round the loop."""

from collections.abc import Sequence

from pentaglot.seq.builtins.declaration import Builtin
from pentaglot.seq.ir.builder import Item, Known, State, constant
from pentaglot.seq.ir.handlers import Handlers
from pentaglot.seq.ir.program import Arity
from pentaglot.seq.ir.terms import TermLowering
from pentaglot.seq.ir.values import Kind, Value

LOOPS = Handlers()


class _Carried:
    """So many values from the top; or, if that is not known, the whole stack as one."""

    def __init__(self, code: TermLowering, quotations: dict[Item, int]) -> None:
        """With each quotation, how many values it leaves beyond those that go round."""
        self._code = code
        counts = [self._reach(each, extra) for each, extra in quotations.items()]
        self._count = None if None in counts else max(each or 0 for each in counts)
        if self._count is not None and self._count > len(code.state.stack) and not code.state.base:
            self._count = None

    def _reach(self, quotation: Item, extra: int) -> int | None:
        program = self._code.program
        if isinstance(quotation, Known):
            _, reach, outputs = program.quotations[quotation.quotation]
            return None if reach is None else outputs - extra
        if self._code.arity and program.guesses.is_closed and program.guesses.trusts_types:
            program.has_trusted = True
            return self._code.arity.inputs
        return None

    def take(self) -> Sequence[Item]:
        return [self._code.spill()] if self._count is None else self._code.pop_many(self._count)

    def put(self, values: Sequence[Item]) -> None:
        if self._count is None:
            self._code.state.base = self._code.value(values[0])
        else:
            self._code.push(*values)

    def run(
        self, quotation: Item, values: Sequence[Item], given: Sequence[Item], extra: int
    ) -> list[Item]:
        """The values for the next turn, and then the `extra` ones."""
        code, count = self._code, self._count
        code.state = State()
        self.put(values)
        code.push(*given)
        code.call(
            quotation, arity=None if count is None else Arity(count + len(given), count + extra)
        )
        left = code.pop_many(extra)
        return [*self.take(), *left]


@LOOPS.handles("range_each")
def _range_each(code: TermLowering, word: Builtin, tail: bool) -> None:
    *ends, quotation = code.pop_many(3)
    first, end = (code.checked(each, Kind.INT) for each in ends)
    carried = _Carried(code, {quotation: 0})

    def step(index: Value, *values: Value) -> Sequence[Item]:
        after = carried.run(quotation, values, [index], 0)
        return [*code.run("i.+", index, constant(1)), *after]

    def more(index: Value, *values: Value) -> Value:
        return code.run("i.<", index, end)[0]

    carried.put(code.loop([first, *carried.take()], more, step)[1:])


@LOOPS.handles("while")
def _while(code: TermLowering, word: Builtin, tail: bool) -> None:
    test, body = code.pop_many(2)
    carried = _Carried(code, {test: 1, body: 0})
    carried.put(
        code.repeat(
            carried.take(),
            lambda *values: carried.run(test, values, (), 1),
            lambda *values: carried.run(body, values, (), 0),
        )
    )
