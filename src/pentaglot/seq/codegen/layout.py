"""The numbers of runtime/include/value.h that generated code needs, and where fields go."""

from collections.abc import Sequence
from typing import NamedTuple

from pentaglot.seq.ir.values import Family, Kind, Value, kind_of

KIND_BYTES = {
    Kind.BOOL: 0x05,
    Kind.SYMBOL: 0x0D,
    Kind.VARIANT: 0x15,
    Kind.STRING: 0x1D,
    Kind.MAP: 0x2D,
    Kind.QUOTATION: 0x35,
    Kind.CHANNEL: 0x3D,
}
MISSING_FLOAT = 0x7FF4000000005E90
SMALL_BYTES = 512  # the largest block on the allocator's free lists
_PACKED = 0x80
_PACKINGS = {Kind.FLOAT: 1, Kind.FLOAT_OR_ZERO: 1, Kind.BOOL: 2}


def llvm_type(kind: Kind) -> str:
    return "double" if kind is Kind.FLOAT else "i1" if kind is Kind.BOOL else "i64"


def shape(kind: Kind, symbol: int = 0) -> int:
    return symbol << 8 | KIND_BYTES[kind]


def variant_size(fields: int) -> int:
    return 16 + 8 * fields


def tagged_address(name: str) -> str:
    return f"ptrtoint (ptr getelementptr (i8, ptr {name}, i64 1) to i64)"


class Slot(NamedTuple):
    offset: int  # in bytes, from the start of the fields or of the element
    held: Value  # stands for what is there, in the kind that it is stored as


class Layout(NamedTuple):
    """Of a record, or of one element of a list."""

    slots: list[Slot]
    size: int
    scanned: int  # how many words at its start the runtime treats as Values


def words(places: Sequence[Value]) -> Layout:
    """What the runtime itself makes and reads."""
    held = (Value(Kind.ANY, None, place.may, place.link) for place in places)
    slots = [Slot(8 * index, each) for index, each in enumerate(held)]
    return Layout(slots, 8 * len(slots), len(slots))


def raw(places: Sequence[Value], reserved: int = 0) -> Layout:
    """Counted places first, after `reserved` words; Floats and Bools unboxed."""
    held = [Value(kind_of(place.may), None, place.may, place.link) for place in places]
    order = sorted(held, key=lambda each: not each.counted)
    slots = [Slot(8 * (reserved + order.index(each)), each) for each in held]
    return Layout(slots, 8 * (reserved + len(held)), reserved + sum(each.counted for each in held))


def element(family: Family) -> Layout:
    if not family.is_packed:
        return words(family.lanes)
    layout = raw(family.lanes)
    return layout._replace(size=1) if [s.held.kind for s in layout.slots] == [Kind.BOOL] else layout


def packed_shape(family: Family) -> int:
    slots, size, scanned = element(family)
    packing = _PACKINGS.get(slots[0].held.kind, 0)
    return KIND_BYTES[Kind.VARIANT] | _PACKED | size << 8 | scanned << 16 | packing << 24
