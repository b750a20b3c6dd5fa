"""The JSON test pack: phrases with their trees, bytes, addresses and words."""

import json
from collections.abc import Iterable

from pentaglot.core.diagnostics import PentaglotError
from pentaglot.core.source import Source
from pentaglot.sigil.backends.literal import eval_literal
from pentaglot.sigil.backends.operational import eval_operational
from pentaglot.sigil.semantics.arity import check_arity
from pentaglot.sigil.semantics.normal import normalize
from pentaglot.sigil.syntax.parser import parse_phrase
from pentaglot.sigil.syntax.printer import tree_json
from pentaglot.sigil.syntax.tree import print_phrase

PACK_VERSION = 1

_VECTORS = (
    "c21",
    "evaluate@c21 . copy@c05 || swap@c72",
    "R+1@ (copy@c05 . evaluate@c21)",
    "c42^+3~@17",
    "T+4@ c00",
    "M@ c13",
    "R+2 T+3 @ c07",
    "c96",
    "evaluate@c21 . copy@c05 || swap@c72",
    "scope(2, split@c13)",
)
_FEATURES = {
    "step": "step(-1, quote@c0)",
    "NOT": "NOT(c8)",
    "AND": "AND(c1, c2)",
    "OR": "OR(c1, c2)",
    "nested prefixes": "T+1@ T+1@ T+1@ mark@c8",
    "D and the mirror do not commute": "D+1@ ~@ mark@c0",
    "a prefix reaches to the end of its bracket": "T+1@ (mark@c0) || mark@c0",
    "postfix axes": "c0^R+1 . c0^D+1 . c0^T+1",
    "a huge amount": "mark@c0^+9007199254740993",
    "only some sigils have pages": "mark@c1@2 . mark@c2 . mark@c3@0",
    "arity mismatch": "swap@c0 . quote@c0",
    "page out of range": "c1@48",
    "unclosed bracket": "(copy@c1 . swap@c2",
}


def standard_cases() -> list[Source]:
    """The specification's ten vectors, then a phrase for each reading that it leaves open."""
    vectors = {f"vector {number}": text for number, text in enumerate(_VECTORS, 1)}
    return [Source(text, name) for name, text in (vectors | _FEATURES).items()]


def make_pack(cases: Iterable[Source]) -> str:
    """The pack as JSON text, a case to a line. A phrase that is invalid is a case with an error."""
    header = f'{{"format": "pentaglot-sigil-pack", "version": {PACK_VERSION}, "cases": [\n'
    return header + ",\n".join(map(_case, cases)) + "\n]}\n"


def _case(source: Source) -> str:
    fields = {"name": _json(source.name), "input": _json(source.text)}
    try:
        tree = parse_phrase(source)
    except PentaglotError as fault:
        message, span = fault.diagnostics[0][:2]
        place = {"line": span.line, "column": span.column} if span else {}
        fields["error"] = _json({"message": message, **place})
    else:
        fields["ast"] = tree_json(tree)
        results = {
            "normal": print_phrase(normalize(tree)),
            **eval_literal(tree)._asdict(),
            "words": eval_operational(tree),
            "original_words": eval_operational(tree, style="original"),
            "well_typed": not check_arity(tree).faults,
        }
        fields |= {name: _json(value) for name, value in results.items()}
    return "{" + ", ".join(f'"{name}": {value}' for name, value in fields.items()) + "}"


def _json(value: object) -> str:
    return json.dumps(value, ensure_ascii=False)
