"""From effects as written to effects as types."""

from collections.abc import Mapping
from functools import cache

from pentaglot.core.diagnostics import Diagnostic, Warn
from pentaglot.core.hints import did_you_mean
from pentaglot.seq.builtins.declaration import Builtin
from pentaglot.seq.syntax import tree
from pentaglot.seq.syntax.parser import parse_signature
from pentaglot.seq.types.model import (
    ANYTHING,
    BASIC_TYPES,
    CONTAINERS,
    Effect,
    Named,
    Row,
    Type,
    Variable,
)

IMPLICIT_ROW = "rest"


def unknown_effect() -> Effect:
    return Effect(Row("a"), (), Row("b"), ())


def read_signature(signature: tree.Signature, names: Mapping[str, Named], report: Warn) -> Effect:
    variables: dict[str, Variable] = {}
    rows: dict[str, Row] = {}

    def read_type(written: tree.TypeName | tree.Signature, row: str) -> Type:
        if isinstance(written, tree.Signature):
            return read_effect(written, row, closed=False)
        if written.name in names:
            return names[written.name]
        if len(written.name) == 1 and written.name.isupper():
            return variables.setdefault(written.name, Variable(written.name))
        report(unknown_type(written, names, "a type variable is one capital letter, such as T"))
        return ANYTHING

    def read_effect(written: tree.Signature, row: str, closed: bool) -> Effect:
        row_in, row_out = (
            rows.setdefault(name or row, Row(name or IMPLICIT_ROW))
            for name in (written.row_in, written.row_out)
        )
        inputs = tuple(read_type(each, row) for each in written.inputs)
        # A quotation that is handed back may be called at any depth, so its row is its own.
        outputs = tuple(read_type(each, str(each.span.start)) for each in written.outputs)
        yields = read_type(written.yields, row) if written.yields else None
        return Effect(row_in, inputs, row_out, outputs, yields, written.closure, closed)

    return read_effect(signature, IMPLICIT_ROW, closed=True)


def unknown_type(written: tree.TypeName, names: Mapping[str, Named], advice: str) -> Diagnostic:
    if written.name == "Quotation":
        advice = "write the quotation's effect in brackets, as in [ Int -- Int ]"
    hint = did_you_mean(written.name, names) if len(written.name) > 2 else ""
    return Diagnostic(f"Unknown type '{written.name}'", written.span, help=hint or advice)


@cache
def _read_builtin(effect: str) -> Effect:
    return read_signature(parse_signature(effect), BASIC_TYPES | CONTAINERS, lambda _: None)


def builtin_effect(word: Builtin) -> Effect:
    """A union's name in a generated word's effect reads as "anything" here."""
    return _read_builtin(word.effect)
