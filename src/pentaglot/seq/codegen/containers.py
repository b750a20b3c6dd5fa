"""Reading and updating lists and maps."""

from collections.abc import Sequence

from pentaglot.seq.codegen import layout
from pentaglot.seq.codegen.emitter import Emitter, is_only
from pentaglot.seq.codegen.layout import Layout, Slot, llvm_type
from pentaglot.seq.ir import nodes
from pentaglot.seq.ir.values import UNUSED, VARIANTS, ZERO, Kind, Value


class Containers:
    def __init__(self, code: Emitter) -> None:
        self._code = code

    def _length(self, items: Value) -> str:
        helper = "list.size"
        if items.family.is_packed and items.may & VARIANTS and is_only(items, VARIANTS | ZERO):
            helper = "packed.size" if items.may & ZERO else "object.length"
        return self._code.let(f"call i64 @{helper}({self._code.typed(items)})")

    def _plain(self, index: Value) -> str:
        return self._code.let(f"ashr exact {self._code.typed(index)}, 1")

    def _has(self, items: Value, index: str) -> str:
        return self._code.let(f"icmp ult i64 {index}, {self._length(items)}")

    def _element(self, name: str, plan: Layout, index: str) -> str:
        base = self._code.fields_of(name)
        return self._code.let(f"getelementptr [{plan.size} x i8], ptr {base}, i64 {index}")

    def _stored(self, plan: Layout, lanes: Sequence[Value]) -> list[str]:
        pairs = zip(lanes, plan.slots, strict=False)
        return [self._code.as_kind(lane, slot.held.kind) for lane, slot in pairs]

    def _write(self, base: str, plan: Layout, values: Sequence[str]) -> None:
        for slot, value in zip(plan.slots, values, strict=False):
            self._code.store(base, slot, value)

    def _own(self, op: nodes.Set | nodes.Append, test: str, values: Sequence[str]) -> str:
        """The list, fit to take these values."""
        code, items, extra = self._code, op.args[0], int(isinstance(op, nodes.Append))

        def slowly() -> list[str]:
            own = code.let(f"call i64 @list.own({code.here()}, {code.typed(items)}, i64 {extra})")
            for slot, value in zip(layout.element(items.family).slots, values, strict=False):
                if slot.held.counted and code.module.has_threads:
                    code.emit(f"call void @seq_share_into(i64 {own}, i64 {value})")
            return [own]

        ready = "true" if self._is_ready(op) else code.let(f"call i1 @{test}({code.typed(items)})")
        return code.either(ready, lambda: [code.use(items)], slowly, ["i64"])[0]

    def _is_ready(self, op: nodes.Set | nodes.Append) -> bool:
        """With threads, a list of objects may stay shared even so."""
        may_stay_shared = (
            self._code.module.has_threads and layout.element(op.args[0].family).scanned
        )
        return op.ready and not may_stay_shared

    def own(self, op: nodes.Own) -> None:
        code, (items, wanted, extra) = self._code, op.args
        room = code.let(f"lshr {code.typed(extra)}, 1")
        args = f"{code.here()}, {code.typed(items)}, {code.typed(wanted)}, i64 {room}"
        code.let(f"call i64 @list.prepare({args})", *op.results)

    def _take_out(self, items: Value, base: str, plan: Layout) -> list[tuple[str, Value]]:
        """The element's counted lanes, for `release`."""
        holes = UNUSED * items.family.has_holes
        counted = [
            Slot(offset, Value(held.kind, None, held.may | holes, held.link))
            for offset, held in plan.slots
            if held.counted
        ]
        return [(self._code.load(base, slot), slot.held) for slot in counted]

    def length(self, op: nodes.Length) -> None:
        self._code.let(f"shl nuw nsw i64 {self._length(op.args[0])}, 1", *op.results)

    def get(self, op: nodes.Get) -> None:
        code, items, lanes = self._code, op.args[0], op.results[:-1]
        plan, index = layout.element(items.family), self._plain(op.args[1])

        def hit() -> list[str]:
            base = self._element(code.use(items), plan, index)
            return [
                code.load(base, slot, v.kind) for slot, v in zip(plan.slots, lanes, strict=False)
            ]

        def miss() -> list[str]:
            return [code.zero(lane.kind) for lane in lanes]

        found = "true" if op.sure else self._has(items, index)
        if not items.may & VARIANTS:  # so that its family says nothing of its elements
            found = "false"
        types = [llvm_type(lane.kind) for lane in lanes]
        code.bind(op.results, [*code.either(found, hit, miss, types), found])

    def set(self, op: nodes.Set) -> None:
        code, (items, position, *lanes) = self._code, op.args
        plan, index = layout.element(items.family), self._plain(position)

        def hit() -> list[str]:
            values = self._stored(plan, lanes)
            own = self._own(op, "object.is_sole", values)
            base = self._element(own, plan, index)
            replaced = self._take_out(items, base, plan)
            self._write(base, plan, values)
            for old in replaced:
                code.release(*old)
            return [own]

        def miss() -> list[str]:
            for lane in lanes:
                code.release(code.use(lane), lane)
            return [code.use(items)]

        found = self._has(items, index)
        code.bind(op.results, [*code.either(found, hit, miss, ["i64"]), found])

    def append(self, op: nodes.Append) -> None:
        code, (items, *lanes) = self._code, op.args
        values = self._stored(layout.element(items.family), lanes)
        helper = "object.has_room" if items.family.is_packed else "variant.has_room"
        own = self._own(op, helper, values)
        self._put_last(own, items, code.let(f"call i64 @object.length(i64 {own})"), values)
        code.bind(op.results, [own])

    def _put_last(self, name: str, items: Value, index: str, values: Sequence[str]) -> None:
        code, plan = self._code, layout.element(items.family)
        self._write(self._element(name, plan, index), plan, values)
        length = code.let(f"add nuw i64 {index}, 1")
        code.emit(f"call void @object.set_length(i64 {name}, i64 {length})")

    def reserve(self, op: nodes.Reserve) -> None:
        code, family = self._code, op.results[0].family
        shape = layout.packed_shape(family) if family.is_packed else 0
        args = f"{code.here()}, {code.typed(op.args[0])}, i32 {shape}"
        code.let(f"call i64 @seq_list_like({args})", *op.results)

    def fill(self, op: nodes.Fill) -> None:
        items, position, *lanes = op.args
        values = self._stored(layout.element(items.family), lanes)
        self._put_last(self._code.use(items), items, self._plain(position), values)

    def entry(self, op: nodes.Entry) -> None:
        code, [result] = self._code, op.results
        args = ", ".join(map(code.typed, op.args))
        word = code.let(f"call i64 @map.entry({args}, i64 {op.column})")
        code.bind([result], [code.convert(word, Kind.ANY, result.kind)])

    def store(self, op: nodes.Store) -> None:
        code = self._code
        counted = layout.words(op.args[0].family.entries).slots[1].held.counted
        args = ", ".join([code.here(), *map(code.typed, op.args), f"i1 {str(counted).lower()}"])
        code.let(f"call i64 @map.store({args})", *op.results)

    def vacate(self, op: nodes.Vacate) -> None:
        code, (items, position) = self._code, op.args
        if op.of_map:
            return code.emit(f"call void @map.vacate({code.typed(items)}, {code.typed(position)})")
        plan, index = layout.element(items.family), self._plain(position)
        with code.when(self._has(items, index)):
            helper = "object.is_mine" if code.module.has_threads else "object.is_sole"
            with code.when(code.let(f"call i1 @{helper}({code.typed(items)})")):
                base = self._element(code.use(items), plan, index)
                for old in self._take_out(items, base, plan):
                    code.release(*old)
                for slot in plan.slots:
                    if slot.held.counted:
                        code.store(base, slot, "0")
