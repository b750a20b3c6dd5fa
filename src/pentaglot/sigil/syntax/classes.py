"""The 96 classes, the bytes they hold, and the belt of 48 pages."""

from operator import index
from typing import NamedTuple

from pentaglot.core.diagnostics import error

CLASSES = 96
PAGES = 48
PAGE_SIZE = 256

QUADRANTS = ("north", "east", "south", "west")
MODALITIES = ("neutral", "produce", "consume")


class Triple(NamedTuple):
    """A class taken apart: h₂, d and ℓ."""

    scope: int
    modality: int
    context: int

    @property
    def number(self) -> int:
        return 24 * self.scope + 8 * self.modality + self.context

    @property
    def byte(self) -> int:
        return self.scope << 6 | self.modality << 4 | self.context << 1

    def __str__(self) -> str:
        return f"h₂={self.scope}, d={self.modality}, ℓ={self.context}"


TRIPLES = tuple(Triple(n // 24, n % 24 // 8, n % 8) for n in range(CLASSES))
CANONICAL_BYTES = bytes(triple.byte for triple in TRIPLES)


def triple_of(number: int) -> Triple:
    """The scope, modality and context of a class."""
    return TRIPLES[within(number, CLASSES, "class")]


def canonical_byte(number: int) -> int:
    """The byte that stands for a class."""
    return triple_of(number).byte


def class_of_byte(byte: int) -> int:
    """The class that holds a byte. Bit 0 is ignored, and bits 4 and 5 both set mean d=0."""
    byte = within(byte, PAGE_SIZE, "byte")
    return Triple(byte >> 6, (byte >> 4 & 3) % 3, byte >> 1 & 7).number


def bytes_of_class(number: int) -> list[int]:
    """Every byte of a class, the canonical one first."""
    byte = canonical_byte(number)
    evens = [byte] if byte & 0x30 else [byte, byte | 0x30]
    return [even | low for even in evens for low in (0, 1)]


def belt_address(page: int, byte: int) -> int:
    """The address of a byte on a page of the belt."""
    return PAGE_SIZE * within(page, PAGES, "page") + within(byte, PAGE_SIZE, "byte")


def belt_position(address: int) -> tuple[int, int]:
    """The page and the byte at an address."""
    return divmod(within(address, PAGES * PAGE_SIZE, "address"), PAGE_SIZE)


def within(value: int, count: int, what: str) -> int:
    """`value`, if it is a whole number from 0 to `count` - 1."""
    try:
        number = index(value)
    except TypeError:
        raise error(f"the {what} must be a whole number, not {value!r}") from None
    if not 0 <= number < count:
        raise error(out_of_range(what, number, count))
    return number


def out_of_range(what: str, number: int, count: int) -> str:
    shown = f" {number}" if number.bit_length() <= 64 else ""
    return f"{what}{shown} is out of range: it must be 0..{count - 1}"
