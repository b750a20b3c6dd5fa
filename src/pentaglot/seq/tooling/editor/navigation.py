"""What the name under the cursor is, and where it comes from."""

from typing import NamedTuple

from pentaglot.core.service import Hover, Symbol
from pentaglot.core.source import Span
from pentaglot.seq.loading.program import Meaning
from pentaglot.seq.syntax import tree
from pentaglot.seq.tooling import reference
from pentaglot.seq.tooling.editor import stacks
from pentaglot.seq.tooling.editor.document import Document
from pentaglot.seq.types.model import show_effect


class _Subject(NamedTuple):
    code: str
    doc: str = ""
    place: Span | None = None


def hover(document: Document, offset: int) -> Hover | None:
    if (span := document.name_at(offset)) is None:
        return None
    owner = document.definition_at(span.start)
    term = _term_at(owner, span)
    subject = _subject(document, span, owner, term)
    stack = stacks.around(document, owner, term) if owner and term else ""
    code = "\n".join(filter(None, (subject and subject.code, stack)))
    return Hover(span, code, subject.doc if subject else "") if code else None


def definition(document: Document, offset: int) -> Span | None:
    if (span := document.name_at(offset)) is None:
        return None
    owner = document.definition_at(span.start)
    subject = _subject(document, span, owner, _term_at(owner, span))
    return subject.place if subject else None


def symbols(document: Document) -> list[Symbol]:
    found = [
        Symbol(each.name, "function", each.span, entry_of(document, each).effect, each.extent)
        for each in document.file.definitions
    ]
    for union in document.file.unions:
        found.append(Symbol(union.name, "type", union.span, "union", union.extent))
        found += (
            Symbol(each.name, "constant", each.span, union.name, each.extent)
            for each in union.variants
        )
    return sorted(found, key=lambda symbol: symbol.span.start)


def entry_of(document: Document, word: Meaning) -> reference.Entry:
    """With the inferred effect, for a word that declares none."""
    entry = reference.describe(word)
    inferred = None if entry.effect else document.checked.scope.effects.get(word)
    return entry._replace(effect=show_effect(inferred)) if inferred else entry


def _term_at(owner: tree.Definition | None, name: Span) -> tree.Term | None:
    terms = tree.walk(owner.body if owner else None)
    return next((term for term in terms if term.span.end == name.end), None)


def local_at(owner: tree.Definition | None, name: Span) -> tree.Local | None:
    for term in tree.walk(owner.body if owner else None):
        if isinstance(term, tree.Name) and term.span == name:
            return term.local
        for local in term.locals if isinstance(term, tree.Bind) else ():
            if local.span == name:
                return local
    return None


def _subject(
    document: Document, span: Span, owner: tree.Definition | None, term: tree.Term | None
) -> _Subject | None:
    program, name = document.program, span.text
    for include in document.file.includes:
        if include.span.start <= span.start < include.span.end:
            return _included(document.included(include, document.file))
    if local := local_at(owner, span):
        return _Subject(f":> {local.name}", f"A value named on line {local.span.line}.", local.span)
    if isinstance(term, tree.Literal):
        return None
    if isinstance(term, tree.Word) or (owner and owner.span == span):
        return _word(document, name, owner, term)
    if union := program.unions.get(name):
        return _union(union, union.span)
    if name in program.variants:
        union, variant = program.variants[name]
        return _union(union, variant.span)
    return _word(document, name, owner, term)


def _included(file: tree.File | None) -> _Subject | None:
    if file is None:
        return None
    return _Subject(file.source.name, reference.module_introduction(file), file.source.span(0, 0))


def _word(
    document: Document, name: str, owner: tree.Definition | None, term: tree.Term | None
) -> _Subject | None:
    meaning = document.program.words.get(name)
    if isinstance(term, tree.Word) and owner in document.checked.facts:
        exact = document.checked.facts[owner].meanings.get(term)
        meaning = exact if exact and exact.doc else meaning  # `+` as `i.+`
    if meaning is not None:
        entry = entry_of(document, meaning)
        place = (
            meaning.span
            if isinstance(meaning, tree.Definition)
            else document.program.places.get(name) or document.surroundings.places.get(name)
        )
        return _Subject(entry.declaration, entry.description, place)
    if standard := reference.all_entries().get(name):
        return _Subject(standard.declaration, f"{standard.doc} From `{standard.module}`.")
    return None


def _union(union: tree.Union, place: Span) -> _Subject:
    return _Subject(union_text(union), reference.comment_above(union.span), place)


def union_text(union: tree.Union) -> str:
    lines = [f"union {union.name} {{"]
    for variant in union.variants:
        fields = ", ".join(f"{field.name}: {field.type.name}" for field in variant.fields)
        lines.append(f"  {variant.name} {{ {fields} }}" if fields else f"  {variant.name}")
    return "\n".join([*lines, "}"])
