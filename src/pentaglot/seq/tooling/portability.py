"""Finds what a program uses that Seq 7.7.3 lacks."""

from collections.abc import Iterator

from pentaglot.core.diagnostics import Diagnostic
from pentaglot.core.source import Span
from pentaglot.seq.builtins import SHORT_NAMES, builtins
from pentaglot.seq.builtins.declaration import Builtin
from pentaglot.seq.builtins.original import ORIGINAL_MODULES
from pentaglot.seq.syntax import tree
from pentaglot.seq.syntax.lexer import has_unicode_escape, tokenize
from pentaglot.seq.types.body import Facts
from pentaglot.seq.types.checker import CheckedProgram

_Use = tuple[Span, str]
_LACKING_TYPES = ("List", "Map")


def unportable(checked: CheckedProgram) -> list[Diagnostic]:
    return [
        Diagnostic(f"Seq 7.7.3 lacks {what}", span)
        for file in checked.scope.program.files
        if not file.in_std
        for span, what in sorted(_in_file(checked, file), key=lambda use: use[0].start)
    ]


def _in_file(checked: CheckedProgram, file: tree.File) -> Iterator[_Use]:
    bundled = {each.source.name for each in checked.scope.program.files if each.in_std}
    for include in file.includes:
        if include.span.text in bundled and include.name not in ORIGINAL_MODULES:
            yield include.span, f"`std:{include.name}`"
    for field in (f for union in file.unions for each in union.variants for f in each.fields):
        if isinstance(field.type, tree.Signature):
            yield field.type.span, "quotations as fields"
        else:
            yield from _in_type(checked, field.type)
    yield from _variant_commas(file)
    for definition in file.definitions:
        if definition.signature is None:
            yield definition.span, "inferred effects"
        else:
            yield from _in_type(checked, definition.signature)
        facts = checked.facts.get(definition, Facts())
        uses = [
            use for term in tree.walk(definition.body) for use in _in_term(checked, facts, term)
        ]
        yield from uses
        yield from facts.additions.items()
        if facts.is_extended and not uses and not facts.additions:
            yield definition.span, "the rule that a path which exits may leave any stack"


def _in_type(checked: CheckedProgram, type: tree.TypeName | tree.Signature) -> Iterator[_Use]:
    if isinstance(type, tree.Signature):
        for each in (*type.inputs, *type.outputs):
            yield from _in_type(checked, each)
    elif type.name in _LACKING_TYPES and type.name not in checked.scope.program.unions:
        yield type.span, f"the type `{type.name}`"


def _in_term(checked: CheckedProgram, facts: Facts, term: tree.Term) -> Iterator[_Use]:
    program = checked.scope.program
    match term:
        case tree.Bind():
            yield term.span, "names"
        case tree.Literal(bytes()) if has_unicode_escape(term.span):
            yield term.span, "the escape \\u"
        case tree.Match(arms) if arms[-1].variant == tree.OTHERWISE:
            yield arms[-1].span, "the arm `_ ->`"
        case tree.Word(name):
            meaning, reading = program.meaning(term), facts.meanings.get(term)
            if meaning in program.added or (name in SHORT_NAMES and name not in program.places):
                yield term.span, f"`{name}`"
            elif reading and _is_guides(reading):
                yield term.span, f"the guide's reading of `{name}`"


def _is_guides(reading: Builtin) -> bool:
    usual = builtins().get(reading.name)
    return usual is not None and usual.guide is not None and usual.guide.effect == reading.effect


def _variant_commas(file: tree.File) -> Iterator[_Use]:
    depth, in_union = 0, False
    starts = {union.span.start for union in file.unions}
    for text, start in tokenize(file.source.text) if starts else ():
        depth += (text == "{") - (text == "}")
        in_union = start in starts or (in_union and depth > 0)
        if in_union and text == "," and depth == 1:
            yield file.source.span(start, start + 1), "commas between variants"
