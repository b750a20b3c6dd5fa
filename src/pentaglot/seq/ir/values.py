"""Values, and what the whole-program analysis knows of them."""

from __future__ import annotations

from dataclasses import dataclass, field
from enum import Enum
from typing import NamedTuple

from pentaglot.seq.syntax.tree import LiteralValue


class Kind(Enum):
    """How a value is held, which follows from what it is proven to be."""

    NEVER = "nothing"  # no value reaches it
    INT = "Int"
    FLOAT = "Float"
    BOOL = "Bool"
    SYMBOL = "Symbol"
    FLOAT_OR_ZERO = "Float or 0"  # a Float's bits, or a NaN that stands for a failed lookup's 0
    STRING = "String"
    VARIANT = "Variant"
    MAP = "Map"
    CHANNEL = "Channel"
    QUOTATION = "Quotation"
    ANY = "any"
    CELL = "cell"  # the memory of a record that has died, or 0


UNBOXED = (Kind.FLOAT, Kind.BOOL, Kind.FLOAT_OR_ZERO)  # every other kind is a tagged word
SCALARS = (Kind.NEVER, Kind.INT, Kind.SYMBOL, *UNBOXED)

# What a value may be, as bits. ZERO is the Int 0, BARE a variant without fields, and UNUSED a
# zero word that fills a place which the program never looks at.
INT, ZERO, FLOAT, BOOL, SYMBOL, BARE, VARIANT, STRING, MAP, CHANNEL, QUOTATION, OTHER, UNUSED = (
    1 << bit for bit in range(13)
)
ANYTHING = 2 * UNUSED - 1
VARIANTS = BARE | VARIANT
CONTAINERS = VARIANTS | MAP | CHANNEL | QUOTATION
OBJECTS = VARIANT | STRING | MAP | CHANNEL | QUOTATION | OTHER
UPDATABLE = VARIANT | STRING | MAP

BITS = {
    Kind.NEVER: 0,
    Kind.INT: INT | ZERO,
    Kind.FLOAT: FLOAT,
    Kind.BOOL: BOOL,
    Kind.SYMBOL: SYMBOL,
    Kind.FLOAT_OR_ZERO: FLOAT | ZERO,
    Kind.STRING: STRING,
    Kind.VARIANT: VARIANTS,
    Kind.MAP: MAP,
    Kind.CHANNEL: CHANNEL,
    Kind.QUOTATION: QUOTATION,
    Kind.ANY: ANYTHING,
}


def kind_of(may: int) -> Kind:
    may &= ~UNUSED
    return next(kind for kind, bits in BITS.items() if not may & ~bits)


class Bare(NamedTuple):
    """The variant with this tag and no fields. With the tag List, the empty list."""

    tag: str


@dataclass(slots=True, eq=False)
class Code:
    """What a quotation runs. nodes.Function is the only sort."""

    name: str


@dataclass(slots=True, eq=False)
class Value:
    """An SSA value; or a place such as a field, standing for all that is ever put there."""

    kind: Kind = Kind.NEVER
    constant: LiteralValue | Bare | Code | None = None
    may: int = 0
    link: Family | None = None

    @property
    def family(self) -> Family:
        family = self.link or Family()
        while family.merged is not None:
            family = family.merged
        self.link = family
        return family

    @property
    def counted(self) -> bool:
        if self.constant is not None or self.kind in SCALARS:
            return False
        return self.kind is Kind.CELL or bool(self.may & (OBJECTS | FLOAT))

    @property
    def is_pointer(self) -> bool:
        """Whether it is always an object's address."""
        if self.may & VARIANTS and self.family.is_sequence:
            return self.family.is_packed and not self.may & ~(OBJECTS | BARE)
        return bool(self.may) and not self.may & ~OBJECTS


def unused() -> Value:
    """Fits any kind."""
    return Value(Kind.NEVER, 0, UNUSED)


Shape = tuple[str, int]  # a tag, and a number of fields
EMPTY_LIST: Shape = ("List", 0)


@dataclass(slots=True, eq=False)
class Family:
    """Containers that may meet in one variable or field, and so must be laid out alike."""

    merged: Family | None = None
    made: dict[Shape, None] = field(default_factory=dict)
    fields: dict[Shape, list[Value]] = field(default_factory=dict)  # unless it is a sequence
    lanes: list[Value] = field(default_factory=list)  # a sequence's element, part by part
    entries: list[Value] = field(default_factory=list)  # a map's key and value; or a channel's
    quotations: dict[Code, None] = field(default_factory=dict)
    is_sequence: bool = False  # indexed at run time, so that all its fields are one place
    is_generic: bool = False  # the runtime makes or reads it, or its tag matters
    has_any_tag: bool = False  # one that is only known at run time
    is_read: bool = False  # printed, with all that it holds
    is_wild: bool = False  # nothing is known of it
    is_boxed: bool = False  # kept where there is room for just one word
    is_invoked: bool = False  # its quotations may be run on a run-time stack
    has_holes: bool = False  # an element is taken out while it is updated

    @property
    def is_packed(self) -> bool:
        return self.is_sequence and not self.is_generic and not self.has_other_tags

    @property
    def has_other_tags(self) -> bool:
        return self.has_any_tag or len(self.made) > (EMPTY_LIST in self.made)
