"""Lowers the builtins that shape control flow: combinators and strand starters."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial

from pentaglot.seq.builtins.declaration import Builtin
from pentaglot.seq.ir import nodes
from pentaglot.seq.ir.builder import Item, Known, builtin_kinds, constant
from pentaglot.seq.ir.handlers import Handlers
from pentaglot.seq.ir.terms import TermLowering
from pentaglot.seq.ir.values import Kind, Value
from pentaglot.seq.limits import MAX_STACK_DEPTH
from pentaglot.seq.syntax.templates import Hole, read_template
from pentaglot.seq.syntax.tree import Symbol

CONTROL = Handlers()
handles = CONTROL.handles

_NO_MATCH = "no test was true"


def _small_constant(count: Value) -> int | None:
    known = count.constant
    return known if isinstance(known, int) and 0 <= known <= MAX_STACK_DEPTH else None


@handles("pick", "roll")
def _pick_or_roll(code: TermLowering, word: Builtin, tail: bool) -> None:
    index = code.checked(code.pop(), Kind.INT)
    depth = _small_constant(index)
    if depth is None:
        code.state.base = code.run(f"_stack.{word.name}", code.spill(), index)[0]
    else:
        items = code.pop_many(depth + 1)
        code.push(*items[word.name == "roll" :], items[0])


@handles("to_aux")
def _to_aux(code: TermLowering, word: Builtin, tail: bool) -> None:
    code.state.aux.append(code.pop())


@handles("from_aux")
def _from_aux(code: TermLowering, word: Builtin, tail: bool) -> None:
    code.push(code.state.aux.pop() if code.state.aux else code.fault("aux stack underflow"))


@handles("dump")
def _dump(code: TermLowering, word: Builtin, tail: bool) -> None:
    code.run("_stack.dump", code.spill())
    code.state.base = None


@handles("make")
def _make(code: TermLowering, word: Builtin, tail: bool) -> None:
    *fields, tag = code.pop_many(len(builtin_kinds(word)[0]))
    symbol = code.checked(tag, Kind.SYMBOL)
    if isinstance(symbol.constant, Symbol):
        return code.push(code.make(symbol.constant.name, fields))
    args = [symbol, *code.values(fields)]
    code.push(*code.emit(nodes.Make(args, [Value(Kind.VARIANT)], code.site, None)))


@handles("format")
def _format(code: TermLowering, word: Builtin, tail: bool) -> None:
    template = code.value(code.pop()).constant
    assert isinstance(template, bytes)
    pieces = read_template(template, code.site)
    values = iter(code.pop_many(sum(isinstance(each, Hole) for each in pieces)))
    text = constant(b"")
    for piece in pieces:
        if isinstance(piece, Hole):
            value = code.checked(next(values), Kind(piece.needs or "any"))
            [text] = code.run("_format.value", text, value, *map(constant, piece))
        elif text.constant == b"":
            text = constant(piece)
        else:
            [text] = code.run("string.concat", text, constant(piece))
    code.push(text)


@handles("call")
def _call(code: TermLowering, word: Builtin, tail: bool) -> None:
    code.call(code.pop(), tail)


@handles("choose")
def _choose(code: TermLowering, word: Builtin, tail: bool) -> None:
    condition, *branches = code.pop_many(3)
    code.choose(condition, *(code.arm(partial(code.call, each), tail) for each in branches))


@handles("dip", "keep")
def _dip_or_keep(code: TermLowering, word: Builtin, tail: bool) -> None:
    held, quotation = code.pop_many(2)
    if word.name == "keep":
        code.push(held)
    code.call(quotation)
    code.push(held)


@handles("bi")
def _bi(code: TermLowering, word: Builtin, tail: bool) -> None:
    held, first, second = code.pop_many(3)
    code.push(held)
    code.call(first)
    code.push(held)
    code.call(second, tail)


@handles("cond")
def _cond(code: TermLowering, word: Builtin, tail: bool) -> None:
    count = code.checked(code.pop(), Kind.INT)
    pairs = _small_constant(count)
    if pairs is None:
        return _counted_cond(code, count, tail)
    operands = code.pop_many(2 * pairs)

    def from_pair(index: int, tail: bool) -> None:
        if index == len(operands):
            code.fault(_NO_MATCH)
        code.call(operands[index])
        chosen = code.arm(partial(code.call, operands[index + 1]), tail)
        code.choose(code.pop(), chosen, code.arm(partial(from_pair, index + 2), tail))

    from_pair(0, tail)


def _counted_cond(code: TermLowering, count: Value, tail: bool) -> None:
    """A `cond` whose number of pairs is only known at run time."""
    stack = code.spill()

    def take_pair(left: Value, pairs: Value) -> Sequence[Item]:
        pair = [*code.run("_stack.pop", stack), *code.run("_stack.pop", stack)]
        return *code.run("i.-", left, constant(1)), code.packed(pairs, pair)

    def try_pair(searching: Value, body: Value, stack: Value) -> Sequence[Item]:
        some_left = code.run("i.>", *code.run("_stack.depth", pairs), constant(0))[0]
        code.choose(some_left, lambda: None, partial(code.fault, _NO_MATCH))
        code.state.base = stack
        code.call(code.run("_stack.pop", pairs)[0])
        return *code.run("not", code.pop()), *code.run("_stack.pop", pairs), code.spill()

    def some_to_take(left: Value, pairs: Value) -> Value:
        return code.run("i.>", left, constant(0))[0]

    _, pairs = code.loop([count, code.packed(None, ())], some_to_take, take_pair)
    _, body, code.state.base = code.loop(
        [constant(True), constant(0), stack], lambda searching, *_: searching, try_pair
    )
    code.call(body, tail)


@handles("spawn", "weave")
def _start_strand(code: TermLowering, word: Builtin, tail: bool) -> None:
    quotation = code.pop()
    stack, base = code.state.stack, code.state.base
    if isinstance(quotation, Known):
        reach = code.program.quotations[quotation.quotation].reach
        # A weave is handed its top two inputs when it starts.
        if reach is not None and (reach := reach - 2 * (word.name == "strand.weave")) <= len(stack):
            stack, base = stack[len(stack) - reach :], None
            if word.name == "strand.spawn":
                given = [*stack, *quotation.captures]
                strand = code.program.strand_of(quotation.quotation, len(given))
                quotation, stack = code.make(strand, given), []
    started = code.checked(quotation, Kind.QUOTATION)
    code.push(*code.run(f"_{word.name}", started, code.packed(base, stack)))
