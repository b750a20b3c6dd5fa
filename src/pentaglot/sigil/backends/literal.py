"""The literal back end: a phrase as bytes and belt addresses, and bytes as a phrase."""

from collections.abc import Iterable
from typing import NamedTuple

from pentaglot.core.collector import collector_paused
from pentaglot.core.diagnostics import error
from pentaglot.sigil.semantics.transforms import IDENTITY, Permutation, Transforms
from pentaglot.sigil.syntax.classes import CANONICAL_BYTES, PAGE_SIZE, PAGES, class_of_byte, within
from pentaglot.sigil.syntax.parser import as_tree
from pentaglot.sigil.syntax.tree import Group, Node, Op, Par, Phrase, Seq, Xform


class LiteralResult(NamedTuple):
    bytes: list[int]  # one for each operation, in written order
    addrs: list[int]  # one for each operation that has a page
    leaf_addrs: list[int | None]  # one for each operation


@collector_paused()
def eval_literal(phrase: str | Phrase, *, reflect: Iterable[str] = ()) -> LiteralResult:
    """The canonical bytes and belt addresses of a phrase or its tree.

    `reflect` names the axes, "h" and "l", that the mirror also reflects.
    """
    transforms = Transforms(reflect)
    own_class = transforms.own_class
    values: list[int] = []
    addresses: list[int | None] = []
    # A walk of its own, since this one needs no events between the leaves. A permutation on the
    # stack marks the end of a prefix, and is the one to go back to.
    pending: list[Node | Permutation] = [as_tree(phrase)]
    prefixes = IDENTITY
    while pending:
        node = pending.pop()
        if type(node) is Op:
            sigil = node.sigil
            byte = CANONICAL_BYTES[prefixes[own_class(sigil)]]
            values.append(byte)
            addresses.append(None if sigil.page is None else PAGE_SIZE * sigil.page + byte)
        elif type(node) is Seq:
            pending += node.items[::-1]
        elif type(node) is Par:
            pending += node.branches[::-1]
        elif type(node) is Group:
            pending.append(node.body)
        elif type(node) is Xform:
            pending += (prefixes, node.body)
            prefixes = transforms.under(prefixes, node.x)
        else:
            assert isinstance(node, Permutation)
            prefixes = node
    return LiteralResult(values, [each for each in addresses if each is not None], addresses)


def encode_bytes(data: Iterable[int], *, page: int | None = None) -> str:
    """A phrase that evaluates to the canonical form of each byte, all on `page` if one is given."""
    suffix = "" if page is None else f"@{within(page, PAGES, 'page')}"
    marks = [f"mark@c{class_of_byte(byte)}{suffix}" for byte in range(PAGE_SIZE)]
    phrase = " . ".join(marks[within(byte, PAGE_SIZE, "byte")] for byte in data)
    if not phrase:
        raise error("there are no bytes to encode, and a phrase cannot be empty")
    return phrase
