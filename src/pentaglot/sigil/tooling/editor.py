"""What each operation of a text comes to, for editors. It reads past every error."""

from collections.abc import Iterator
from contextlib import suppress
from itertools import chain
from typing import NamedTuple

from pentaglot.core.source import Source, Span
from pentaglot.sigil.limits import MAX_NESTING
from pentaglot.sigil.semantics.transforms import IDENTITY, Transforms
from pentaglot.sigil.syntax.atoms import Atom, AtomError, AtomReader
from pentaglot.sigil.syntax.generators import MACROS
from pentaglot.sigil.syntax.parser import macro_transform
from pentaglot.sigil.syntax.tokens import PUNCTUATION, TOKEN, without_comments
from pentaglot.sigil.syntax.tree import Op, Transform


class Site(NamedTuple):
    """An operation, a macro's name or a prefix, where it is written."""

    span: Span
    subject: Op | str | Transform
    final_class: int = 0  # of an operation, after every transform around it


def survey(source: Source) -> Iterator[Site]:
    transforms = Transforms()
    prefixes = at_bracket = IDENTITY
    outside: list[tuple[bytes, bytes]] = []
    amount_of = ""  # the macro whose amount comes next
    for start, text, mark in _atoms(source):
        if amount_of:
            with suppress(AtomError):
                amount = AtomReader(text).macro_amount()
                at_bracket = transforms.under(prefixes, macro_transform(amount_of, amount))
        atom = _readable(text)
        spans = _spans(source, start, text, len(atom.prefixes))
        for prefix in atom.prefixes:
            prefixes = transforms.under(prefixes, prefix)
            yield Site(next(spans), prefix)
        if atom.op is not None:
            yield Site(next(spans), atom.op, prefixes[transforms.own_class(atom.op.sigil)])
        elif atom.macro:
            yield Site(next(spans), atom.macro)
        amount_of = ""
        if mark == "(":
            if len(outside) == MAX_NESTING:
                return
            outside.append((prefixes, at_bracket))
            if atom.macro == "NOT":
                prefixes = transforms.under(prefixes, macro_transform(atom.macro, 0))
            elif atom.macro and MACROS[atom.macro].takes_amount:
                amount_of = atom.macro
            at_bracket = prefixes
        elif mark == ",":
            prefixes = at_bracket
        elif mark == ")" and outside:
            prefixes, at_bracket = outside.pop()


def _atoms(source: Source) -> Iterator[tuple[int, str, str]]:
    """The offset and text of each atom, and the punctuation mark after it."""
    text = without_comments(source.text)
    marks = ((mark.start(), mark[0]) for mark in PUNCTUATION.finditer(text))
    start = 0
    for end, mark in chain(marks, [(len(text), "")]):
        yield start, text[start:end], mark
        start = end + len(mark)


def _readable(text: str) -> Atom:
    """The atom, or as much of it as comes before its fault."""
    try:
        return AtomReader(text).atom()
    except AtomError as fault:
        before = text[: fault.start]
    for shorter in (before, before.rstrip().rstrip("^+-@"), before[: before.rfind("@") + 1]):
        with suppress(AtomError):
            return AtomReader(shorter).atom()
    return Atom((), None, "")


def _spans(source: Source, start: int, text: str, prefixes: int) -> Iterator[Span]:
    """Where the prefixes of an atom are, each ending at its `@`, and then the rest of it."""
    position = 0
    while first := TOKEN.search(text, position):
        position = text.index("@", position) + 1 if prefixes else len(text.rstrip())
        prefixes -= 1
        yield source.span(start + first.start(), start + position)
