"""Making and reading variants and closures."""

from pentaglot.seq.codegen import layout
from pentaglot.seq.codegen.emitter import Emitter, is_only
from pentaglot.seq.codegen.layout import Layout
from pentaglot.seq.ir import nodes
from pentaglot.seq.ir.nodes import Function
from pentaglot.seq.ir.reuse import unchanged
from pentaglot.seq.ir.values import OBJECTS, VARIANTS, ZERO, Kind, Value


def _layout(record: Value, tag: str | Function | None, count: int) -> Layout | None:
    """None if no such record is ever there."""
    if isinstance(tag, Function):
        return layout.raw(tag.captures, reserved=1)
    family = record.family
    if family.is_sequence:
        return layout.words(family.lanes * count)
    places = family.fields.get((tag or "", count))
    return (layout.words if family.is_read else layout.raw)(places) if places else None


class Records:
    def __init__(self, code: Emitter) -> None:
        self._code = code
        self._reads: dict[Value, nodes.Fields] = {}  # where each CELL comes from

    def _heap(self, action: str, size: int) -> str:
        """Free lists belong to a thread, and a strand may move to another at any call."""
        is_inline = size <= layout.SMALL_BYTES and not self._code.module.has_threads
        return f"@heap.{action}" + "_slowly" * (not is_inline)

    def _free(self, name: str, size: int) -> None:
        self._code.emit(f"call void {self._heap('give', size)}(i64 {name}, i64 {size})")

    def release_cell(self, cell: Value) -> None:
        code = self._code
        with code.when(code.let(f"icmp ne {code.typed(cell)}, 0")):
            self._free(code.use(cell), layout.variant_size(self._reads[cell].count))

    def make(self, op: nodes.Make) -> None:
        code, fields = self._code, op.args.copy()
        cell = fields.pop() if fields[-1].kind is Kind.CELL else None
        if op.tag is None:
            step = layout.shape(Kind.VARIANT) - layout.shape(Kind.SYMBOL)
            shape = code.let(f"add {code.typed(fields.pop(0))}, {step}")
            if not fields:
                return code.bind(op.results, [shape])
        else:
            shape = str(code.shape_of(op.tag))
        plan = _layout(op.results[0], op.tag, len(fields))
        assert plan is not None
        slots, size = plan.slots, 16 + plan.size
        values = [code.as_kind(v, slot.held.kind) for v, slot in zip(fields, slots, strict=True)]
        header = f"i64 {shape}, i64 {plan.size // 8 << 32 | plan.scanned}"
        kept: set[int] = set()
        if cell and not op.results[0].family.is_sequence:
            same = unchanged(self._reads[cell], op)
            kept = {index for index in same if slots[index].held.kind is fields[index].kind}

        def write(name: str, indices: set[int]) -> None:
            base = code.fields_of(name) if indices else ""
            for index in sorted(indices):
                code.store(base, slots[index], values[index])

        def fresh() -> list[str]:
            name = code.let(f"call i64 {self._heap('take', size)}({code.here()}, i64 {size})")
            code.emit(f"call void @object.start(i64 {name}, {header})")
            write(name, kept)
            return [name]

        def reused() -> list[str]:
            assert cell is not None
            if not kept:
                code.emit(f"call void @object.start({code.typed(cell)}, {header})")
            return [code.use(cell)]

        has_cell = code.let(f"icmp ne {code.typed(cell)}, 0") if cell else "false"
        [made] = code.either(has_cell, reused, fresh, ["i64"])
        write(made, set(range(len(slots))) - kept)
        if isinstance(op.tag, Function):
            code.emit(f"store ptr {code.module.code_of(op.tag)}, ptr {code.fields_of(made)}")
        code.bind(op.results, [made])

    def read(self, op: nodes.Fields) -> None:
        code, [record], results = self._code, op.args, op.results[: len(op.indices)]
        name, cells = code.use(record), op.results[len(op.indices) :]
        self._reads |= dict.fromkeys(cells, op)
        plan = _layout(record, op.tag, op.count) if record.may & OBJECTS else None
        if plan is None:
            code.bind(op.results, [code.zero(result.kind) for result in op.results])
            return code.release(name, record) if op.consumes else None
        slots, base = plan.slots, code.fields_of(name)
        is_generic = not isinstance(op.tag, Function) and record.family.is_sequence
        for index, result in zip(op.indices, results, strict=True):
            if is_generic:
                word = code.let(f"call i64 @field.or_zero(i64 {name}, i64 {index})")
                code.bind([result], [code.convert(word, Kind.ANY, result.kind)])
            else:
                code.bind([result], [code.load(base, slots[index], result.kind)])
        if not op.consumes:
            return
        moved = {index for index, result in zip(op.indices, results, strict=True) if result.counted}

        def take_apart() -> list[str]:
            for index, slot in enumerate(slots):
                if index not in moved and slot.held.counted:
                    code.release(code.load(base, slot), slot.held)
            if not cells:
                self._free(name, 16 + plan.size)
            return [name]

        def leave_whole() -> list[str]:
            for result in results:
                code.retain(code.use(result), result)
            code.release(name, record)
            return ["0"]

        test = (
            f"@variant.is_sole(i64 {name}, i64 {op.count})"
            if is_generic
            else f"@object.is_sole(i64 {name})"
        )
        is_sole = code.let(f"call i1 {test}")
        code.bind(
            cells,
            code.either(is_sole, take_apart, leave_whole, ["i64"] * len(cells), False)[
                : len(cells)
            ],
        )

    def shape(self, subject: Value) -> str:
        """Its shape, or for a value that is no object, its own low bits."""
        code, given = self._code, self._code.typed(subject)
        if not subject.may & OBJECTS and not subject.counted:
            return code.let(f"trunc {given} to i32")
        if not subject.family.is_sequence and is_only(subject, VARIANTS | ZERO):
            on_heap = [tag for tag, count in subject.family.made if count]
            if len(on_heap) == 1:
                return code.let(f"call i32 @shape.or({given}, i32 {code.shape_of(on_heap[0])})")
        return code.let(f"call i32 @shape{'.object' * subject.is_pointer}({given})")

    def tag(self, op: nodes.Tag) -> None:
        code = self._code
        wide = code.let(f"zext i32 {self.shape(op.args[0])} to i64")
        code.let(
            f"sub i64 {wide}, {layout.shape(Kind.VARIANT) - layout.shape(Kind.SYMBOL)}", *op.results
        )

    def expect(self, op: nodes.Expect) -> None:
        code, [subject] = self._code, op.args
        args = f"{code.here()}, {code.typed(subject)}, i64 {op.index}"
        if not op.union:
            return code.emit(f"call void @check.field({args})")
        table = code.module.literals.numbers(
            [*(n for tag, count in op.union for n in (code.shape_of(tag), count)), 0]
        )
        fits = code.let(f"icmp eq i32 {self.shape(subject)}, {code.shape_of(op.union[0][0])}")
        helper = "exact" if op.exact else "accessor"
        code.emit(f"call void @check.{helper}({args}, ptr {table}, i1 {fits})")
