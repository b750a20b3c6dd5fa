"""Classes and results in words, for the command line, the REPL and the editor alike."""

import re
from collections.abc import Iterable, Mapping

from pentaglot.core.diagnostics import error
from pentaglot.sigil.backends.literal import LiteralResult
from pentaglot.sigil.syntax.classes import (
    CLASSES,
    MODALITIES,
    QUADRANTS,
    TRIPLES,
    belt_address,
    belt_position,
    bytes_of_class,
    class_of_byte,
    triple_of,
)

_HEX = [f"0x{byte:02X}" for byte in range(256)]
_NUMBER = re.compile(r"-?[0-9]{1,100}|0x[0-9a-f]{1,100}|0b[01]{1,100}", re.IGNORECASE)


def read_number(word: str, what: str) -> int:
    """A number as users type it: 42, 0x2A or 0b101010."""
    if not _NUMBER.fullmatch(word):
        raise error(
            f"the {what} must be a whole number, not `{word[:40]}`",
            help="write it in decimal, such as 42, or in hex, such as 0x2A",
        )
    return int(word, 0 if word[1:2].isalpha() else 10)


def read_class(word: str, is_byte: bool = False) -> tuple[int, int | None]:
    """The class that `c21`, `21` or the byte `0x2A` means, and that byte if it was one."""
    if is_byte or word[:2].lower() in ("0x", "0b"):
        byte = read_number(word, "byte")
        return class_of_byte(byte), byte
    return triple_of(read_number(word.removeprefix("c") or word, "class")).number, None


def read_belt(words: Iterable[str]) -> tuple[int, int]:
    """The page and byte that `ADDRESS` or `PAGE BYTE` means."""
    match list(words):
        case [address]:
            return belt_position(read_number(address, "address"))
        case [page, byte]:
            return belt_position(belt_address(read_number(page, "page"), read_number(byte, "byte")))
    raise error("give an address, or a page and a byte")


def hex_bytes(values: Iterable[int]) -> str:
    return " ".join(_HEX[value] for value in values)


def class_line(number: int) -> str:
    triple = TRIPLES[number]
    return f"c{number} ({triple}) → {_HEX[triple.byte]}"


def class_facts(number: int) -> dict[str, object]:
    scope, modality, context = triple = TRIPLES[number]
    return {
        "class": number,
        "h2": scope,
        "d": modality,
        "l": context,
        "byte": triple.byte,
        "bytes": bytes_of_class(number),
        "orbit": _orbit(number),
    }


def explain_class(number: int, byte: int | None = None) -> str:
    scope, modality, context = triple = TRIPLES[number]
    rows = {
        "class": f"c{number}" if byte is None else f"c{number}, which holds {_HEX[byte]}",
        "scope": f"h₂={scope} ({QUADRANTS[scope]})",
        "modality": f"d={modality} ({MODALITIES[modality]})",
        "context": f"ℓ={context}",
        "canonical": f"{_HEX[triple.byte]} = {triple.byte} = 0b{triple.byte:08b}",
        "bytes": hex_bytes(bytes_of_class(number)),
        "D orbit": " ".join(f"c{member}" for member in _orbit(number)),
    }
    return labelled(rows)


def class_table() -> str:
    rows = (
        f"c{n:<5} {TRIPLES[n].scope:<3} {TRIPLES[n].modality:<2} {TRIPLES[n].context:<2} "
        f"{_HEX[TRIPLES[n].byte]:<10} {hex_bytes(bytes_of_class(n))}"
        for n in range(CLASSES)
    )
    return "\n".join(["class  h₂  d  ℓ  canonical  bytes", *rows])


def explain_belt(page: int, byte: int) -> str:
    return labelled(
        {
            "address": str(belt_address(page, byte)),
            "page": str(page),
            "byte": f"{_HEX[byte]} = {byte}",
            "class": f"c{class_of_byte(byte)}",
        }
    )


def show_results(literal: LiteralResult | None, words: str | None) -> str:
    rows = {}
    if literal is not None:
        rows["bytes"] = hex_bytes(literal.bytes)
        if literal.addrs:
            rows["addrs"] = " ".join(map(str, literal.addrs))
    if words is not None:
        rows["words"] = words
    return labelled(rows)


def labelled(rows: Mapping[str, str]) -> str:
    width = max(map(len, rows)) + 1
    return "\n".join(f"{label + ':':<{width}} {value}" for label, value in rows.items())


def _orbit(number: int) -> list[int]:
    return [TRIPLES[number]._replace(modality=each).number for each in range(len(MODALITIES))]
