"""The types on the stack at a point in a word."""

from collections.abc import Iterator

from pentaglot.core.service import InlayHint
from pentaglot.seq.syntax import tree
from pentaglot.seq.syntax.traversal import bodies
from pentaglot.seq.tooling.editor.document import Document
from pentaglot.seq.types.model import Stack, show_stack, stack_of
from pentaglot.seq.types.signatures import IMPLICIT_ROW


def picture(stack: Stack) -> str:
    """As in `( Int String )`: like one side of an effect, without the usual row."""
    inside = show_stack(stack)[1:-1].removeprefix(f"..{IMPLICIT_ROW}").strip()
    return f"( {inside} )" if inside else "( )"


def around(document: Document, definition: tree.Definition, term: tree.Term) -> str:
    """The stack before and after a term, as far as checking got."""
    facts = document.checked.facts.get(definition)
    if facts is None or not definition.body:
        return ""
    before = None
    if term is definition.body[0] and definition.signature is not None:
        effect = document.checked.scope.effect(definition)
        before = stack_of(effect.row_in, effect.inputs)
    for body in bodies(definition.body):
        if term in body[1:]:
            before = facts.stacks.get(body[body.index(term) - 1])
    known = ("before", before), ("after", facts.stacks.get(term))
    return "\n".join(f"stack {when}: {picture(s)}" for when, s in known if s is not None)


def inlay_hints(document: Document) -> list[InlayHint]:
    """The stack after the last word of each line."""
    after = {
        term.span.end: stack
        for definition in document.file.definitions
        if (facts := document.checked.facts.get(definition))
        for term, stack in facts.stacks.items()
        if _ends_at_its_span(document, term)
    }
    return [InlayHint(end, picture(after[end])) for end in _line_ends(document) if end in after]


def _ends_at_its_span(document: Document, term: tree.Term) -> bool:
    if isinstance(term, tree.If):
        return document.tokens[document.token_index(term.span.start) - 1][0] == "]"
    return not isinstance(term, tree.Match)


def _line_ends(document: Document) -> Iterator[int]:
    """Where the code of each line ends, short of any `;` or comment."""
    source, end = document.source.text, 0
    for text, start in document.tokens:
        if text != ";" and text[0] != "#":
            if source.find("\n", end, start) >= 0:
                yield end
            end = start + len(text)
    yield end
