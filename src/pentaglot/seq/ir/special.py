"""Lowers the builtins that shape control flow: combinators, iterators and strand starters."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial

from pentaglot.seq.builtins.declaration import Builtin
from pentaglot.seq.ir import nodes
from pentaglot.seq.ir.builder import Item, Known, State, builtin_kinds, constant
from pentaglot.seq.ir.nodes import Kind, Value
from pentaglot.seq.ir.terms import Handler, TermLowering
from pentaglot.seq.limits import MAX_STACK_DEPTH

HANDLERS: dict[str, Handler] = {}

_NO_MATCH = "no test was true"


def _handles(*names: str) -> Callable[[Handler], Handler]:
    def register(handler: Handler) -> Handler:
        HANDLERS.update(dict.fromkeys(names, handler))
        return handler

    return register


def _small_constant(count: Value) -> int | None:
    known = count.constant
    return known if isinstance(known, int) and 0 <= known <= MAX_STACK_DEPTH else None


@_handles("pick", "roll")
def _pick_or_roll(code: TermLowering, word: Builtin, tail: bool) -> None:
    index = code.checked(code.pop(), Kind.INT)
    depth = _small_constant(index)
    if depth is None:
        code.state.base = code.run(f"_stack.{word.name}", code.spill(), index)[0]
    else:
        items = code.pop_many(depth + 1)
        code.push(*items[word.name == "roll" :], items[0])


@_handles("to_aux")
def _to_aux(code: TermLowering, word: Builtin, tail: bool) -> None:
    code.state.aux.append(code.pop())


@_handles("from_aux")
def _from_aux(code: TermLowering, word: Builtin, tail: bool) -> None:
    code.push(code.state.aux.pop() if code.state.aux else code.fault("aux stack underflow"))


@_handles("dump")
def _dump(code: TermLowering, word: Builtin, tail: bool) -> None:
    code.run("_stack.dump", code.spill())
    code.state.base = None


@_handles("make")
def _make(code: TermLowering, word: Builtin, tail: bool) -> None:
    *fields, tag = code.pop_many(len(builtin_kinds(word)[0]))
    args = [code.checked(tag, Kind.SYMBOL), *code.values(fields)]
    code.push(*code.emit(nodes.MakeVariant(args, [Value(Kind.VARIANT)], code.site)))


@_handles("call")
def _call(code: TermLowering, word: Builtin, tail: bool) -> None:
    code.call(code.pop(), tail)


@_handles("choose")
def _choose(code: TermLowering, word: Builtin, tail: bool) -> None:
    condition, *branches = code.pop_many(3)
    code.choose(condition, *(code.arm(partial(code.call, each), tail) for each in branches))


@_handles("dip", "keep")
def _dip_or_keep(code: TermLowering, word: Builtin, tail: bool) -> None:
    held, quotation = code.pop_many(2)
    if word.name == "keep":
        code.push(held)
    code.call(quotation)
    code.push(held)


@_handles("bi")
def _bi(code: TermLowering, word: Builtin, tail: bool) -> None:
    held, first, second = code.pop_many(3)
    code.push(held)
    code.call(first)
    code.push(held)
    code.call(second, tail)


@_handles("cond")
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
        some_left = code.run("i.>", *code.run("list.length", pairs), constant(0))[0]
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


@_handles("spawn", "weave")
def _start_strand(code: TermLowering, word: Builtin, tail: bool) -> None:
    quotation = code.pop()
    stack, base = code.state.stack, code.state.base
    if isinstance(quotation, Known):
        reach = code.program.quotations[quotation.quotation].reach
        # A weave is handed its top two inputs when it starts.
        if reach is not None and (reach := reach - 2 * (word.name == "strand.weave")) <= len(stack):
            stack, base = stack[len(stack) - reach :], None
    started = code.checked(quotation, Kind.QUOTATION)
    code.push(*code.run(f"_{word.name}", started, code.packed(base, stack)))


def _apply(code: TermLowering, quotation: Item, *arguments: Item) -> None:
    """Runs an iterator's quotation on a stack of its own."""
    code.state = State(list(arguments))
    code.call(quotation)


def _over_indices(
    code: TermLowering, items: Value, carried: Sequence[Item], step: Callable[..., Sequence[Item]]
) -> list[Value]:
    """Loops with `step(index, *carried)`, and gives the carried values at the end."""
    length = code.run("list.length", items)[0]
    return code.loop(
        [constant(0), *carried],
        lambda index, *_: code.run("i.<", index, length)[0],
        lambda index, *rest: [*code.run("i.+", index, constant(1)), *step(index, *rest)],
    )[1:]


@_handles("list_each", "list_fold")
def _list_fold(code: TermLowering, word: Builtin, tail: bool) -> None:
    operand, *initial, quotation = code.pop_many(len(builtin_kinds(word)[0]))
    items = code.checked(operand, Kind.VARIANT)

    def step(index: Value, *total: Value) -> Sequence[Item]:
        _apply(code, quotation, *total, *code.run("_list.at", items, index))
        return code.pop_many(len(total))

    code.push(*_over_indices(code, items, initial, step))


def _take(code: TermLowering, items: Value, index: Value) -> Value:
    element = code.run("_list.take", items, index)[0]
    if code.program.yields:
        # A weave that is cancelled in mid-iteration frees the list as it stands.
        code.run("_list.put", items, index, constant(0))
    return element


@_handles("list_map")
def _list_map(code: TermLowering, word: Builtin, tail: bool) -> None:
    operand, quotation = code.pop_many(2)
    items = code.run("_list.own", operand)[0]

    def step(index: Value) -> Sequence[Item]:
        _apply(code, quotation, _take(code, items, index))
        return code.run("_list.put", items, index, code.pop())

    _over_indices(code, items, (), step)
    code.push(items)


@_handles("list_filter")
def _list_filter(code: TermLowering, word: Builtin, tail: bool) -> None:
    operand, quotation = code.pop_many(2)
    items = code.run("_list.own", operand)[0]

    def step(index: Value, kept: Value) -> Sequence[Item]:
        def keep() -> None:
            code.run("_list.put", items, kept, element)
            code.push(*code.run("i.+", kept, constant(1)))

        element = _take(code, items, index)
        _apply(code, quotation, element)
        wanted = code.pop()
        code.state = State()
        code.choose(wanted, keep, partial(code.push, kept))
        return [code.pop()]

    code.run("_list.cut", items, *_over_indices(code, items, [constant(0)], step))
    code.push(items)


@_handles("map_each", "map_fold")
def _map_fold(code: TermLowering, word: Builtin, tail: bool) -> None:
    operand, *initial, quotation = code.pop_many(len(builtin_kinds(word)[0]))
    entries = code.checked(operand, Kind.MAP)

    def step(cursor: Value, *total: Value) -> Sequence[Item]:
        _apply(code, quotation, *total, *code.run("_map.entry", entries, cursor))
        following = code.run("_map.next", entries, *code.run("i.+", cursor, constant(1)))
        return [*following, *code.pop_many(len(total))]

    def more(cursor: Value, *total: Value) -> Value:
        return code.run("i.>=", cursor, constant(0))[0]

    first = code.run("_map.next", entries, constant(0))
    code.push(*code.loop([*first, *initial], more, step)[1:])


@_handles("each_line")
def _each_line(code: TermLowering, word: Builtin, tail: bool) -> None:
    path, quotation = code.pop_many(2)
    reader = code.run("_lines.open", path)[0]

    def step(line: Value, more: Value) -> Sequence[Item]:
        _apply(code, quotation, line)
        return code.run("_lines.next", reader)

    code.loop(code.run("_lines.next", reader), lambda line, more: more, step)
    code.push(*code.run("_lines.ok", reader))
