"""Takes records off the heap.

A family of records that nothing prints, sends or nests in itself is replaced by its fields, its
lanes, everywhere: in variables, parameters, other records and lists. Where several variants may
meet, a first lane holds the tag, as a bare variant; or the other value that is there instead.

    p = Make Vec x y; ps = Append ps p; q, found = Get ps i; a = Fields q 0
    →  ps = Append ps x y; a, b, found = Get ps i

Since it has the analysis at hand, it also drops the checks that cannot fail, and reads a record
that stays on the heap as early as it can, so that nothing holds one just for a later read.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field

from pentaglot.core import graphs
from pentaglot.seq.ir import nodes
from pentaglot.seq.ir.blocks import flows
from pentaglot.seq.ir.kinds import is_proven
from pentaglot.seq.ir.nodes import Function, Module, Op
from pentaglot.seq.ir.values import (
    FLOAT,
    INT,
    UNUSED,
    VARIANT,
    VARIANTS,
    ZERO,
    Bare,
    Family,
    Kind,
    Shape,
    Value,
    unused,
)

# The most lanes for a family of one variant, of several, and for one whose records are in lists.
_WIDEST, _WIDEST_UNION, _WIDEST_LISTED = 16, 6, 10


@dataclass
class _Packing:
    width: int = 0
    positions: dict[Shape, list[list[int]]] = field(default_factory=dict)  # of each field's lanes


class _Forms:
    """Which lanes stand for each value."""

    def __init__(self, module: Module) -> None:
        self._packings: dict[Family, _Packing] = {}
        made, listed = [], set()
        for op in (op for function in module.functions for op in function.ops()):
            if isinstance(op, nodes.Make) and isinstance(op.tag, str):
                made.append(op.results[0].family)
            elif isinstance(op, nodes.Append | nodes.Set | nodes.Fill):
                listed.add(op.args[-1].family)
        nested = {
            family: [v.family for each in family.fields.values() for v in each if v.may & VARIANTS]
            for family in made
            if not (family.is_sequence or family.is_read or family.is_boxed)
        }
        recursive = graphs.cycles(nested)
        for family, *_ in graphs.components(nested, lambda each: nested.get(each, ())):
            if family in nested and family not in recursive:
                packing = self._pack(family)
                widest = _WIDEST_LISTED if family in listed else _WIDEST
                if packing.width <= (widest if len(family.made) == 1 else _WIDEST_UNION):
                    self._packings[family] = packing

    def _pack(self, family: Family) -> _Packing:
        packing = _Packing()
        shared: dict[Kind, list[int]] = {Kind.INT: [], Kind.FLOAT: []}  # among the variants
        for shape in family.made:
            free = {kind: iter(positions.copy()) for kind, positions in shared.items()}
            packing.positions[shape] = []
            for place in family.fields.get(shape, ()):
                kind = Kind.FLOAT if place.may == FLOAT else None
                kind = Kind.INT if not place.may & ~(INT | ZERO) else kind
                if kind and (position := next(free[kind], None)) is not None:
                    packing.positions[shape].append([position])
                    continue
                positions = list(range(packing.width, packing.width + self.width(place)))
                packing.positions[shape].append(positions)
                packing.width += len(positions)
                if kind:
                    shared[kind] += positions
        return packing

    def packing(self, value: Value) -> _Packing | None:
        return self._packings.get(value.family) if value.may & VARIANTS else None

    def has_head(self, value: Value) -> bool:
        """Whether its first lane is the value itself, or says which variant it is."""
        if self.packing(value) is None:
            return True
        return len(value.family.made) > 1 or bool(value.may & ~(VARIANTS | UNUSED))

    def width(self, value: Value) -> int:
        packing = self.packing(value)
        return self.has_head(value) + (packing.width if packing else 0)


def flatten_records(module: Module) -> None:
    flattener = _Flattener(_Forms(module))
    quotations = dict.fromkeys(_quotations(module))
    rewritten = [(each, flattener.blocks_of(each)) for each in module.functions]
    for function, blocks in rewritten:
        for block, ops in zip(function.blocks, blocks, strict=True):
            block.ops, block.params = ops, flattener.all_lanes(block.params)
        function.params = flattener.all_lanes(function.params)
        function.results = flattener.all_lanes(function.results)
    for code in quotations:
        code.captures = flattener.all_lanes(code.captures)


def _quotations(module: Module) -> Iterator[Function]:
    for function in module.functions:
        for op in function.ops():
            if isinstance(op, nodes.Make | nodes.Fields) and isinstance(op.tag, Function):
                yield op.tag


def _bare(tag: str) -> Value:
    return Value(Kind.VARIANT, Bare(tag))


class _Flattener:
    def __init__(self, forms: _Forms) -> None:
        self._forms = forms
        self._lanes: dict[Value, list[Value]] = {}
        self._early: dict[Value, nodes.Fields] = {}
        self._ops: list[Op] = []

    def lanes(self, value: Value) -> list[Value]:
        if value not in self._lanes:
            if not (packing := self._forms.packing(value)):
                return [value]
            if value.constant is not None:
                return [value, *(unused() for _ in range(packing.width))]
            self._lanes[value] = [Value() for _ in range(self._forms.width(value))]
        return self._lanes[value]

    def all_lanes(self, values: list[Value]) -> list[Value]:
        return [lane for value in values for lane in self.lanes(value)]

    def _head(self, value: Value) -> Value:
        if self._forms.has_head(value):
            return self.lanes(value)[0]
        return _bare(next(iter(value.family.made))[0])

    def _body(self, value: Value) -> list[Value]:
        return self.lanes(value)[self._forms.has_head(value) :]

    def _as(self, value: Value, place: Value) -> list[Value]:
        """The value's lanes, in the form of a place that it flows to."""
        packing = self._forms.packing(place)
        head = [self._head(value)] * self._forms.has_head(place)
        if packing and not self._forms.packing(value):
            return [*head, *(unused() for _ in range(packing.width))]
        return head + (self._body(value) if packing else [])

    def _all_as(self, values: list[Value], places: list[Value]) -> list[Value]:
        pairs = zip(values, places, strict=True)
        return [lane for value, place in pairs for lane in self._as(value, place)]

    def blocks_of(self, function: Function) -> list[list[Op]]:
        for op in function.ops():
            if isinstance(op, nodes.Fields) and isinstance(op.tag, str):
                record = op.args[0]
                is_certain = record.may == VARIANT and list(record.family.made) == [
                    (op.tag, op.count)
                ]
                if is_certain and not record.family.is_sequence and not self._forms.packing(record):
                    self._early[record] = op
        blocks: list[list[Op]] = []
        for block in function.blocks:
            self._ops = []
            self._read_early(block.params if blocks else function.params)
            for op in block.ops:
                results = op.results
                self._rewrite(function, op)
                self._read_early(results)
            blocks.append(self._ops)
        return blocks

    def _read_early(self, values: list[Value]) -> None:
        """A read of no fields, to which `simplify` will move the later ones."""
        for value in values:
            if read := self._early.get(value):
                places = value.family.fields[next(iter(value.family.made))]
                count = sum(map(self._forms.width, places))
                self._ops.append(nodes.Fields([value], [], read.site, read.tag, count, []))

    def _rewrite(self, function: Function, op: Op) -> None:
        args = op.args
        match op:
            case nodes.Check() if is_proven(op):
                self._lanes.update((result, self.lanes(args[0])) for result in op.results)
                return
            case nodes.Expect() if is_proven(op):
                return
            case nodes.Jump() | nodes.Call() | nodes.Return():
                op.args = [lane for pair in flows(function, op) for lane in self._as(*pair)]
                op.results = self.all_lanes(op.results)
            case nodes.Make(tag=str() | Function()):
                return self._make(op)
            case nodes.Fields():
                return self._fields(op)
            case nodes.Get():
                return self._get(op)
            case nodes.Set() | nodes.Append() | nodes.Fill():
                element = self._as(args[-1], args[0].family.lanes[0])
                op.args = [*map(self._head, args[:-1]), *element]
            case _:
                op.args = list(map(self._head, args))
        self._ops.append(op)

    def _places(self, record: Value, tag: str | Function | None, count: int) -> list[Value] | None:
        """None for one whose fields are a word each."""
        if isinstance(tag, Function):
            return tag.captures
        return None if tag is None else record.family.fields.get((tag, count))

    def _make(self, op: nodes.Make) -> None:
        [record] = op.results
        places = self._places(record, op.tag, len(op.args))
        if packing := self._forms.packing(record):
            assert isinstance(op.tag, str) and places
            body = [unused() for _ in range(packing.width)]
            positions = (at for each in packing.positions[op.tag, len(places)] for at in each)
            for position, lane in zip(positions, self._all_as(op.args, places), strict=True):
                body[position] = lane
            self._lanes[record] = [_bare(op.tag)] * self._forms.has_head(record) + body
        else:
            op.args = self._all_as(op.args, places) if places else list(map(self._head, op.args))
            self._ops.append(op)

    def _fields(self, op: nodes.Fields) -> None:
        [record] = op.args
        is_closure = isinstance(op.tag, Function)
        places = self._places(record, op.tag, op.count)
        if not is_closure and not (record.may & VARIANTS and (places or record.family.is_sequence)):
            self._lanes.update((result, [unused()]) for result in op.results)  # never reached
        elif not is_closure and (packing := self._forms.packing(record)):
            assert isinstance(op.tag, str)
            body, positions = self._body(record), packing.positions[op.tag, op.count]
            for index, result in zip(op.indices, op.results, strict=True):
                self._lanes[result] = [body[position] for position in positions[index]]
        else:
            if places:
                widths = list(map(self._forms.width, places))
                starts = [sum(widths[:index]) for index in op.indices]
                pairs = zip(op.indices, starts, strict=True)
                op.indices = [start + at for index, start in pairs for at in range(widths[index])]
                op.count = sum(widths)
            op.args, op.results = [self._head(record)], self.all_lanes(op.results)
            self._ops.append(op)

    def _get(self, op: nodes.Get) -> None:
        element, found = op.results
        place, lanes = op.args[0].family.lanes[0], self.lanes(element)
        op.args = list(map(self._head, op.args))
        self._ops.append(op)
        if self._forms.has_head(element) and not self._forms.has_head(place):
            choice = [found, self._head(place), Value(Kind.INT, 0)]
            self._ops.append(nodes.Select(choice, lanes[:1], op.site))
            lanes, op.gives_zero = lanes[1:], False
        op.results = [*lanes, found]
