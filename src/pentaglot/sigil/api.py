"""The stages, from a phrase's text to its bytes, words or picture."""

from pentaglot.sigil.backends.draw import draw_phrase
from pentaglot.sigil.backends.literal import LiteralResult, encode_bytes, eval_literal
from pentaglot.sigil.backends.operational import eval_operational
from pentaglot.sigil.semantics.normal import normalize
from pentaglot.sigil.syntax.classes import (
    belt_address,
    belt_position,
    bytes_of_class,
    canonical_byte,
    class_of_byte,
    triple_of,
)
from pentaglot.sigil.syntax.parser import parse_phrase
from pentaglot.sigil.syntax.printer import tree_json
from pentaglot.sigil.syntax.tree import (
    Group,
    Op,
    Par,
    Phrase,
    Seq,
    Sigil,
    Transform,
    Xform,
    print_phrase,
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
