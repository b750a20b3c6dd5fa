"""Lowers the builtins that read, update and walk variants, lists and maps."""

from collections.abc import Callable, Sequence
from functools import partial

from pentaglot.seq.builtins.declaration import Builtin
from pentaglot.seq.ir import nodes
from pentaglot.seq.ir.builder import Item, State, builtin_kinds, constant
from pentaglot.seq.ir.handlers import Handlers
from pentaglot.seq.ir.program import Arity
from pentaglot.seq.ir.terms import TermLowering
from pentaglot.seq.ir.values import Kind, Value
from pentaglot.seq.limits import MAX_FIELDS

CONTAINERS = Handlers()
handles = CONTAINERS.handles

_OPERATIONS: dict[str, tuple[type[nodes.Op], list[Kind]]] = {
    "tag": (nodes.Tag, [Kind.SYMBOL]),
    "length": (nodes.Length, [Kind.INT]),
    "get": (nodes.Get, [Kind.NEVER, Kind.BOOL]),
    "set": (nodes.Set, [Kind.NEVER, Kind.BOOL]),
    "append": (nodes.Append, [Kind.VARIANT]),
}


def _inputs(code: TermLowering, word: Builtin) -> list[Value]:
    kinds = builtin_kinds(word)[0]
    return [code.checked(*pair) for pair in zip(code.pop_many(len(kinds)), kinds, strict=True)]


def _operation(name: str, code: TermLowering, word: Builtin, tail: bool) -> None:
    op, kinds = _OPERATIONS[name]
    code.push(*code.simple(op, _inputs(code, word), *kinds))


CONTAINERS.update({name: partial(_operation, name) for name in _OPERATIONS})


def _element(code: TermLowering, items: Value, index: Value, last: bool = False) -> Value:
    """The index is in range."""
    return code.emit(nodes.Get([items, index], [Value(), Value(Kind.BOOL)], code.site, True, last))[
        0
    ]


@handles("field_at")
def _field_at(code: TermLowering, word: Builtin, tail: bool) -> None:
    subject, index = _inputs(code, word)
    if isinstance(known := index.constant, int) and 0 <= known < MAX_FIELDS:
        code.emit(nodes.Expect([subject], [], code.site, known))
        return code.push(*code.fields(subject, None, known + 1, [known]))
    code.run("_variant.bound", subject, index)
    code.push(_element(code, subject, index))


@handles("list_at")
def _list_at(code: TermLowering, word: Builtin, tail: bool) -> None:
    items, index = _inputs(code, word)
    code.run("_list.bound", *code.simple(nodes.Length, [items], Kind.INT), index)
    code.push(_element(code, items, index))


@handles("map_get", "map_has", "map_set")
def _map_word(code: TermLowering, word: Builtin, tail: bool) -> None:
    entries, key, *value = _inputs(code, word)
    [found] = code.run("_map.find", entries, key)
    if value:
        return code.push(*code.simple(nodes.Store, [entries, found, key, *value], Kind.MAP))
    if word.name == "map.get":
        code.push(*code.simple(nodes.Entry, [entries, found], Kind.NEVER))
    code.push(*code.run("i.>=", found, constant(0)))


def _apply(
    code: TermLowering, quotation: Item, arguments: Sequence[Item], outputs: int
) -> list[Item]:
    """Runs an iterator's quotation on a stack of its own."""
    code.state = State(list(arguments))
    code.call(quotation, arity=Arity(len(arguments), outputs))
    results, code.state = code.pop_many(outputs), State()
    return results


def _over_indices(
    code: TermLowering, items: Value, carried: Sequence[Item], step: Callable[..., Sequence[Item]]
) -> list[Value]:
    """Loops with `step(index, *carried)`, and gives the carried values at the end."""
    [length] = code.simple(nodes.Length, [items], Kind.INT)
    return code.loop(
        [constant(0), *carried],
        lambda index, *_: code.run("i.<", index, length)[0],
        lambda index, *rest: [*code.run("i.+", index, constant(1)), *step(index, *rest)],
    )[1:]


@handles("list_each", "list_fold")
def _list_fold(code: TermLowering, word: Builtin, tail: bool) -> None:
    operand, *initial, quotation = code.pop_many(len(builtin_kinds(word)[0]))
    items = code.checked(operand, Kind.VARIANT)

    def step(index: Value, *total: Value) -> Sequence[Item]:
        return _apply(code, quotation, [*total, _element(code, items, index)], len(total))

    code.push(*_over_indices(code, items, initial, step))


@handles("list_map")
def _list_map(code: TermLowering, word: Builtin, tail: bool) -> None:
    operand, quotation = code.pop_many(2)
    [items] = code.simple(nodes.Claim, [code.checked(operand, Kind.VARIANT)], Kind.VARIANT)
    [made] = code.simple(nodes.Reserve, [items], Kind.VARIANT)

    def step(index: Value) -> Sequence[Item]:
        element = _apply(code, quotation, [_element(code, items, index, last=True)], 1)
        return code.simple(nodes.Fill, [made, index, *element])

    _over_indices(code, items, (), step)
    code.push(*code.simple(nodes.Claim, [made], Kind.VARIANT))


@handles("list_filter")
def _list_filter(code: TermLowering, word: Builtin, tail: bool) -> None:
    operand, quotation = code.pop_many(2)
    items = code.checked(operand, Kind.VARIANT)
    [made] = code.simple(nodes.Reserve, [items], Kind.VARIANT)

    def step(index: Value, kept: Value) -> Sequence[Item]:
        def keep() -> None:
            code.simple(nodes.Fill, [made, kept, element])
            code.push(*code.run("i.+", kept, constant(1)))

        element = _element(code, items, index)
        code.choose(_apply(code, quotation, [element], 1)[0], keep, partial(code.push, kept))
        return [code.pop()]

    _over_indices(code, items, [constant(0)], step)
    code.push(*code.simple(nodes.Claim, [made], Kind.VARIANT))


@handles("map_each", "map_fold")
def _map_fold(code: TermLowering, word: Builtin, tail: bool) -> None:
    operand, *initial, quotation = code.pop_many(len(builtin_kinds(word)[0]))
    entries = code.checked(operand, Kind.MAP)

    def step(cursor: Value, *total: Value) -> Sequence[Item]:
        reads = (nodes.Entry([entries, cursor], [Value()], code.site, at, True) for at in (0, 1))
        results = _apply(code, quotation, [*total, *(code.emit(op)[0] for op in reads)], len(total))
        return [*code.run("_map.next", entries, *code.run("i.+", cursor, constant(1))), *results]

    def more(cursor: Value, *total: Value) -> Value:
        return code.run("i.>=", cursor, constant(0))[0]

    first = code.run("_map.next", entries, constant(0))
    code.push(*code.loop([*first, *initial], more, step)[1:])


@handles("each_line")
def _each_line(code: TermLowering, word: Builtin, tail: bool) -> None:
    path, quotation = code.pop_many(2)
    reader = code.run("_lines.open", path)[0]

    def step(line: Value, more: Value) -> Sequence[Item]:
        _apply(code, quotation, [line], 0)
        return code.run("_lines.next", reader)

    code.loop(code.run("_lines.next", reader), lambda line, more: more, step)
    code.push(*code.run("_lines.ok", reader))
