"""Tokens, and the values of literals."""

import re

from pentaglot.core.diagnostics import error
from pentaglot.core.source import Span

# Its text and where it starts. A plain tuple, because there are very many.
Token = tuple[str, int]

PUNCTUATION = frozenset("()[]{}:;,")

_TOKEN = re.compile(
    r"""[^\s()\[\]{}:;,\#"]+ | [()\[\]{}:;,] | \#[^\n]* | "(?:[^"\\]++|\\.)*+"? """,
    re.VERBOSE | re.DOTALL,
)
_NUMBER = re.compile(
    r"""(?P<decimal>[+-]?[0-9]+) | (?P<based>0[xXbB].*)
      | [+-]? (?:[0-9]++\.?[0-9]*|\.[0-9]+) (?:[eE][+-]?[0-9]+)?""",
    re.VERBOSE,
)
_BASED = re.compile(r"0[xX][0-9a-fA-F]+|0[bB][01]+")
_STRING_PIECE = re.compile(
    r"""[^\\"]+ | \\x[0-9a-fA-F]{2} | (?P<units>(?:\\u[0-9a-fA-F]{4})+) | \\. | " """,
    re.DOTALL | re.VERBOSE,
)
_ESCAPES = {'\\"': b'"', "\\\\": b"\\", "\\n": b"\n", "\\r": b"\r", "\\t": b"\t"}


def tokenize(text: str, comments: bool = False) -> list[Token]:
    tokens = [(found[0], found.start()) for found in _TOKEN.finditer(text)]
    return tokens if comments else [token for token in tokens if token[0][0] != "#"]


def wrap_int(number: int) -> int:
    """The 63-bit Int with the same low bits."""
    return (number + (1 << 62)) % (1 << 63) - (1 << 62)


def number_value(text: str, span: Span) -> int | float | None:
    """The number that a token spells, or None if it is a word."""
    found = _NUMBER.fullmatch(text)
    if found is None:
        return None
    if found.lastgroup is None:
        return float(text)
    if found.lastgroup == "based":
        if not _BASED.fullmatch(text):
            base = "hexadecimal" if text[1] in "xX" else "binary"
            raise error(f"invalid {base} literal", span)
        number = int(text, 0)
    else:
        # Twenty digits are enough to see that a longer number is out of range.
        number = int(text.lstrip("+-0")[:20] or "0") * (-1 if text[0] == "-" else 1)
    if not -(1 << 63) <= number < 1 << 63:
        raise error(
            "this integer is too large",
            span,
            help="an Int runs from -4611686018427387904 to 4611686018427387903",
        )
    return wrap_int(number)


def string_value(span: Span) -> bytes:
    pieces: list[bytes] = []
    for found in _STRING_PIECE.finditer(span.source.text, span.start + 1, span.end):
        piece = found[0]
        if piece == '"':
            return b"".join(pieces)
        if piece[0] != "\\":
            pieces.append(piece.encode(errors="replace"))
        elif found["units"]:
            pieces.append(_from_utf16(span.source.span(*found.span())))
        elif len(piece) == 4:
            pieces.append(bytes.fromhex(piece[2:]))
        elif piece in _ESCAPES:
            pieces.append(_ESCAPES[piece])
        else:
            raise error(
                f"unknown escape `{piece.strip()}` in a string",
                span.source.span(*found.span()),
                help=r"the escapes are \" \\ \n \r \t, \xNN and \uNNNN, in hexadecimal",
            )
    raise error("unclosed string", span.source.span(span.start), label="starts here")


def _from_utf16(escapes: Span) -> bytes:
    try:
        return bytes.fromhex(escapes.text.replace("\\u", "")).decode("utf-16-be").encode()
    except UnicodeDecodeError as fault:
        start = escapes.start + 3 * fault.start
        raise error(
            "this escape is half of a surrogate pair",
            escapes.source.span(start, start + 6),
            help=r"write both halves, as in \uD83D\uDE00, or the character itself",
        ) from None


def has_unicode_escape(span: Span) -> bool:
    return any(found["units"] for found in _STRING_PIECE.finditer(span.text))
