"""Sigil: Atlas sigil phrases as bytes, belt addresses and words.

>>> eval_literal(parse_phrase("evaluate@c21 . copy@c05 || swap@c72")).bytes
[42, 10, 192]
"""

from pentaglot.sigil.api import (
    Group,
    LiteralResult,
    Op,
    Par,
    Phrase,
    Seq,
    Sigil,
    Transform,
    Xform,
    belt_address,
    belt_position,
    bytes_of_class,
    canonical_byte,
    class_of_byte,
    draw_phrase,
    encode_bytes,
    eval_literal,
    eval_operational,
    normalize,
    parse_phrase,
    print_phrase,
    tree_json,
    triple_of,
)

__all__ = [
    "Group",
    "LiteralResult",
    "Op",
    "Par",
    "Phrase",
    "Seq",
    "Sigil",
    "Transform",
    "Xform",
    "belt_address",
    "belt_position",
    "bytes_of_class",
    "canonical_byte",
    "class_of_byte",
    "draw_phrase",
    "encode_bytes",
    "eval_literal",
    "eval_operational",
    "normalize",
    "parse_phrase",
    "print_phrase",
    "tree_json",
    "triple_of",
]
