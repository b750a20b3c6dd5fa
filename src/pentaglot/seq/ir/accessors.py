"""Lowers `V-f` and `V-with-f`. Other variants of the union that have a field `f` will do too."""

from collections.abc import Callable
from functools import partial

from pentaglot.seq.builtins.declaration import Accessor
from pentaglot.seq.ir import nodes
from pentaglot.seq.ir.builder import Builder, Item
from pentaglot.seq.ir.values import Value


def read_field(code: Builder, field: Accessor) -> None:
    subject = code.value(code.pop())

    def read(tag: str, index: int) -> None:
        code.push(*code.fields(subject, tag, dict(field.union)[tag], [index]))

    _on_each_variant(code, subject, field, field.index, read)


def replace_field(code: Builder, field: Accessor) -> None:
    record, new = code.pop_many(2)
    subject = code.value(record)

    def rebuild(tag: str, index: int) -> None:
        count = dict(field.union)[tag]
        fields: list[Item] = [*code.fields(subject, tag, count, range(count))]
        fields[index] = new
        code.push(code.make(tag, fields))

    _on_each_variant(code, subject, field, field.union[0][1] - 1, rebuild)


def _on_each_variant(
    code: Builder, subject: Value, field: Accessor, last_read: int, act: Callable[[str, int], None]
) -> None:
    def on_own() -> None:
        code.emit(nodes.Expect([subject], [], code.site, last_read, None, field.union))
        act(field.union[0][0], field.index)

    if not field.namesakes:
        return on_own()
    switch = nodes.Switch([subject], [], code.site, [], [tag for tag, _ in field.namesakes])
    code.fork(switch, [*(partial(act, *each) for each in field.namesakes), on_own])
