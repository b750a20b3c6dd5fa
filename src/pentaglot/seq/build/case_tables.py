"""The C tables behind `string.to-upper` and `string.to-lower`, from Python's Unicode data."""

import unicodedata
from collections.abc import Callable, Iterator
from itertools import groupby

# Beyond the first two planes, only these tags and variation selectors have any bearing on case.
_CODES = (*range(0x20000), *range(0xE0000, 0xE0200))


def header() -> str:
    tables = {
        "Mapping UPPER": _mappings(str.upper),
        "Mapping LOWER": _mappings(str.lower),
        "Range CASED": _ranges(_is_cased),
        "Range CASE_IGNORABLE": _ranges(_is_case_ignorable),
    }
    return f"/* Unicode {unicodedata.unidata_version} */\n" + "".join(
        f"static const {name}[] = {{\n{''.join(rows)}}};\n" for name, rows in tables.items()
    )


def _mappings(convert: Callable[[str], str]) -> Iterator[str]:
    for code in _CODES:
        if (mapped := convert(chr(code))) != chr(code):
            yield f"{{{code}, {{{', '.join(str(ord(char)) for char in mapped)}}}}},\n"


def _ranges(holds: Callable[[str], bool]) -> Iterator[str]:
    codes = [code for code in _CODES if holds(chr(code))]
    for _, run in groupby(enumerate(codes), lambda pair: pair[1] - pair[0]):
        members = [code for _, code in run]
        yield f"{{{members[0]}, {members[-1]}}},\n"


def _is_cased(char: str) -> bool:
    return char.islower() or char.istitle()


def _is_case_ignorable(char: str) -> bool:
    """Python shows this property only in whether a sigma after the character counts as final."""
    return f"A{char}Σ".lower()[-1] == "ς" and f"1{char}Σ".lower()[-1] == "σ"
