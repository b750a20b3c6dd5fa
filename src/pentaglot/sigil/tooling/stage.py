"""Sigil in the playground: glyphs that fit the page, and explorers of the classes and the belt."""

from collections.abc import Iterator, Mapping

from pentaglot.core import stage
from pentaglot.core.diagnostics import PentaglotError, Warn, warning
from pentaglot.core.service import LanguageService, View
from pentaglot.core.source import Source
from pentaglot.core.stage import Cell, Explorer, Finding, Grid
from pentaglot.sigil.backends.draw import draw_phrase
from pentaglot.sigil.backends.literal import eval_literal
from pentaglot.sigil.backends.operational import eval_operational, show_words
from pentaglot.sigil.syntax.classes import (
    CANONICAL_BYTES,
    CLASSES,
    PAGE_SIZE,
    PAGES,
    belt_address,
    belt_position,
    class_of_byte,
)
from pentaglot.sigil.syntax.parser import parse_phrase
from pentaglot.sigil.tooling import describe

# The page shrinks a picture to fit. A long phrase is drawn this much wider, and is still legible.
_SHRINKAGE = 1.4
_FEW_GLYPHS = 12
_POSTFIXES = {"^R+1": "rotate", "^D+1": "cycle", "^T+1": "twist", "~": "mirror"}


class Stage(stage.Stage):
    def views(
        self, service: LanguageService, source: Source, input: Source, screen: stage.Screen
    ) -> Iterator[View]:
        return views(source, screen.warn, screen.width)

    def explorers(self) -> Mapping[str, Explorer]:
        return {
            "Class explorer": Explorer("A class or a byte, such as c21 or 0x2A", "c21", _class),
            "Belt explorer": Explorer("An address, or a page and a byte", "4442", _belt),
        }


def views(source: Source, warn: Warn, width: int | None = None) -> Iterator[View]:
    tree = parse_phrase(source)
    literal = eval_literal(tree)
    if width and len(literal.bytes) > _FEW_GLYPHS:
        width = round(width * _SHRINKAGE)
    try:
        yield View("Glyphs", draw_phrase(tree, width=width), "svg")
    except PentaglotError as too_many:
        warn(warning(too_many.diagnostics[0].message))
    yield View("Bytes", describe.hex_bytes(literal.bytes))
    addresses = "\n".join(map(_address_line, literal.addrs))
    yield View("Addresses", addresses or "No sigil has a page. Give one as in c21@3.")
    yield View("Words", show_words(eval_operational(tree, warn=warn)))


def _address_line(address: int) -> str:
    page, byte = belt_position(address)
    return f"{address:>5} = 256 × {page} + 0x{byte:02X}"


def _class(query: str) -> Finding:
    number, byte = describe.read_class(query.strip().lower())
    moves = []
    for postfix, name in _POSTFIXES.items():
        moved = class_of_byte(eval_literal(f"c{number}{postfix}").bytes[0])
        moves.append(Cell(f"{name} c{moved}", f"c{moved}", f"c{number}{postfix} is c{moved}"))
    classes = [Cell(f"c{n}", f"c{n}", describe.class_line(n), n == number) for n in range(CLASSES)]
    return Finding(
        describe.explain_class(number, byte),
        draw_phrase(f"c{number}"),
        f"c{number}",
        [
            Grid("One transform away", len(moves), moves),
            Grid("A column for each context; three rows for each scope", 8, classes),
        ],
    )


def _belt(query: str) -> Finding:
    page, byte = describe.read_belt(query.replace(",", " ").split())
    number = class_of_byte(byte)
    facts, sigil = describe.explain_belt(page, byte), f"c{number}@{page}"
    if (canonical := CANONICAL_BYTES[number]) != byte:
        facts += f"\n{sigil} is at {belt_address(page, canonical)}, its canonical byte"

    def cell(label: str, on_page: int, of_byte: int) -> Cell:
        address = belt_address(on_page, of_byte)
        hint = f"address {address}, c{class_of_byte(of_byte)}"
        return Cell(label, str(address), hint, (on_page, of_byte) == (page, byte))

    return Finding(
        facts,
        draw_phrase(sigil),
        sigil,
        [
            Grid("Pages", 12, [cell(str(each), each, byte) for each in range(PAGES)]),
            Grid(
                f"Bytes of page {page}", 16, [cell(f"{b:02X}", page, b) for b in range(PAGE_SIZE)]
            ),
        ],
    )
