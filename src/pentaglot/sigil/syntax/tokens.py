"""The lexical rules of Sigil."""

import re
from collections.abc import Iterator

from pentaglot.core.source import Source, Span
from pentaglot.sigil.syntax.generators import MACROS

_COMMENT = re.compile(r"//[^\n]*")

# A fraction is one token, so that its error can ask for a whole number.
TOKEN = re.compile(r"[A-Za-z_]\w*|[0-9]+(?:\.[0-9]+)?|\|\||\S")
TOKEN_OR_COMMENT = re.compile(f"{_COMMENT.pattern}|{TOKEN.pattern}")
PUNCTUATION = re.compile(r"(\.(?![0-9])|\|\||\(|\)|,)")
CLASS = re.compile(r"c[0-9]+")
PREFIX_STARTS = frozenset("RDT~M")

_MERGING_MACROS = "|".join(name for name, macro in MACROS.items() if macro.merge_class is not None)
_LEAF = re.compile(rf"(?:\b[a-z]++\s*+@\s*+)?c[0-9]+|{_MERGING_MACROS}")


def without_comments(text: str) -> str:
    """The text with its comments blanked, so that offsets still hold."""
    return _COMMENT.sub(lambda comment: " " * len(comment[0]), text) if "//" in text else text


def leaf_spans(source: Source) -> Iterator[Span]:
    """Where each leaf of a valid phrase is written. `AND` and `OR` stand for their merge."""
    return (source.span(*leaf.span()) for leaf in _LEAF.finditer(without_comments(source.text)))
