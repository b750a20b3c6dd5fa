"""The solver under `analysis`: what may flow where, and which containers are therefore alike.

Bits flow one way along edges. Containers do not: once one passes along an edge, the two ends
are of one family, and so are the places inside them.
"""

from pentaglot.seq.ir.values import ANYTHING, CONTAINERS, Family, Shape, Value

_FLAGS = ("is_generic", "has_any_tag", "is_boxed", "is_invoked")


class Solver:
    def __init__(self) -> None:
        self._onward: dict[Value, list[Value]] = {}
        self._grown: list[Value] = []
        self._untied: list[tuple[Value, Value]] = []  # a queue, so that merging never recurses
        self.wild = Value(may=ANYTHING)
        self.wild.link = Family(
            lanes=[self.wild],
            entries=[self.wild, self.wild],
            is_sequence=True,
            is_generic=True,
            has_any_tag=True,
            is_wild=True,
            is_boxed=True,
            is_invoked=True,
        )

    def add(self, value: Value, bits: int) -> None:
        if bits & ~value.may:
            value.may |= bits
            self._grown.append(value)

    def flow(self, source: Value, destination: Value) -> None:
        if source is self.wild:  # which cannot grow, so that no edge is needed
            source, destination = destination, self.wild
            self.add(source, ANYTHING)
        if source is not destination:
            self._onward.setdefault(source, []).append(destination)
            self.add(destination, source.may)
            if source.may & CONTAINERS:
                self._untied.append((source, destination))

    def settle(self) -> None:
        while self._grown or self._untied:
            if self._untied:
                self._tie(*self._untied.pop())
                continue
            source = self._grown.pop()
            for destination in self._onward.get(source, ()):
                self.add(destination, source.may)
                if source.may & CONTAINERS:
                    self._untied.append((source, destination))

    def _tie(self, source: Value, destination: Value) -> None:
        if destination.link is None:
            destination.link = source.family
        elif source.link is None:
            source.link = destination.family
        else:
            self._merge(source.family, destination.family)

    def _join(self, one: Value, other: Value) -> None:
        self.flow(one, other)
        self.flow(other, one)

    def _merge(self, kept: Family, other: Family) -> None:
        if kept is other:
            return
        if other.is_wild or (not kept.is_wild and len(other.fields) > len(kept.fields)):
            kept, other = other, kept
        other.merged = kept
        if kept.is_sequence or other.is_sequence:
            self.make_sequence(kept)
            self._fold_fields(other, kept.lanes[0])
        kept.made |= other.made
        kept.quotations |= other.quotations
        kept.is_read |= other.is_read
        for flag in _FLAGS:
            setattr(kept, flag, getattr(kept, flag) or getattr(other, flag))
        for shape, places in other.fields.items():
            self._join_all(kept.fields.setdefault(shape, []), places)
        self._join_all(kept.lanes, other.lanes)
        self._join_all(kept.entries, other.entries)

    def _join_all(self, kept: list[Value], others: list[Value]) -> None:
        for one, other in zip(kept, others, strict=False):
            self._join(one, other)
        kept += others[len(kept) :]

    def make_sequence(self, family: Family) -> None:
        if not family.is_sequence:
            family.is_sequence, family.lanes = True, [Value()]
            self._fold_fields(family, family.lanes[0])

    def _fold_fields(self, family: Family, element: Value) -> None:
        for places in family.fields.values():
            for place in places:
                self._join(element, place)
        family.fields = {}

    def lanes(self, container: Value, count: int) -> list[Value]:
        self.make_sequence(family := container.family)
        family.lanes += (Value() for _ in range(count - len(family.lanes)))
        return family.lanes[:count]

    def fields(self, container: Value, shape: Shape) -> list[Value]:
        family = container.family
        if family.is_sequence:
            return [family.lanes[0]] * shape[1]
        return family.fields.setdefault(shape, [Value() for _ in range(shape[1])])

    def entries(self, container: Value) -> list[Value]:
        family = container.family
        family.entries = family.entries or [Value(), Value()]
        return family.entries
