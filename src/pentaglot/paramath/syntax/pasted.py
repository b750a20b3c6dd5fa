"""What to type in the place of a symbol pasted from a textbook or a web page."""

import unicodedata

from pentaglot.core.hints import pasted_character

_SPELLINGS = {
    **dict.fromkeys("×·⋅∙∗✕", "type *"),
    **dict.fromkeys("÷∕⁄", "type /"),
    **dict.fromkeys("≤⩽≦", "type <="),
    **dict.fromkeys("≥⩾≧", "type >="),
    **dict.fromkeys("π𝜋", "write `pi`, with `*` for a product"),
    **dict.fromkeys("⌊⌋", "write `floor(a)`"),
    **dict.fromkeys("⌈⌉", "write `ceil(a)`"),
    **dict.fromkeys("±∓", "write one `return` with `+` and another with `-`"),
    **dict.fromkeys("∑Σ∏Π", "add or multiply the terms in a `repeat` loop"),
    "≠": "type !=",
    "ℯ": "write `euler`",
    "√": "write `sqrt(a)`",
    "∛": "write `a ** (1 / 3)`",
    "°": "angles are in radians: write `a * pi / 180`",
    "∧": "write `and`",
    "∨": "write `or`",
    "¬": "write `not`",
    "′": "write `diff(f, a)` for a derivative",
}


def pasted_symbol(text: str) -> str:
    """A help line about the first such symbol in `text`, or ""."""
    if text.isascii():
        return ""
    for char in text:
        if hint := _SPELLINGS.get(char) or pasted_character(char):
            return hint
        kind = unicodedata.decomposition(char).partition(" ")[0]
        plain = unicodedata.normalize("NFKC", char)
        if kind == "<super>":
            return "powers are written `**`, as in `x ** 2` and `x ** -1`"
        if kind == "<fraction>":
            return f"write `({plain.replace('⁄', ' / ')})`"
        if kind and plain.isascii():
            return f"type {plain} for {char}"
    return ""
