"""Normalisation: every transform pushed into the leaves."""

from collections.abc import Iterable, Iterator

from pentaglot.sigil.semantics.transforms import IDENTITY, Transforms
from pentaglot.sigil.syntax.parser import as_tree
from pentaglot.sigil.syntax.tree import (
    Group,
    Node,
    Op,
    Par,
    Phrase,
    Seq,
    Sigil,
    Step,
    Term,
    Xform,
    is_product,
    walk,
)


def walk_resolved(
    tree: Phrase, reflect: Iterable[str] = (), *, right_to_left: bool = False
) -> Iterator[tuple[Step, Node]]:
    """Like `walk`, but each leaf comes with its final class and no postfix but its page."""
    transforms = Transforms(reflect)
    prefixes = [IDENTITY]
    resolved: dict[tuple[str, int, int | None], Op] = {}
    for step, node in walk(tree, right_to_left=right_to_left):
        if isinstance(node, Op):
            name, sigil = node
            number = prefixes[-1][transforms.own_class(sigil)]
            key = (name, number, sigil.page)
            if key not in resolved:
                resolved[key] = Op(name, Sigil(number, page=sigil.page))
            node = resolved[key]
        elif isinstance(node, Xform):
            if step is Step.ENTER:
                prefixes.append(transforms.under(prefixes[-1], node.x))
            else:
                prefixes.pop()
        yield step, node


def normalize(phrase: str | Phrase, *, reflect: Iterable[str] = ()) -> Par:
    """The same phrase with no transforms, and no brackets but those around a product."""
    products: list[list[list[Term]]] = [[[]]]  # each open product is a list of branches
    for step, node in walk_resolved(as_tree(phrase), reflect):
        if isinstance(node, Op):
            products[-1][-1].append(node)
        elif not is_product(node):
            continue
        elif step is Step.ENTER:
            products.append([[]])
        elif step is Step.BETWEEN:
            products[-1].append([])
        else:
            product = _par(products.pop())
            products[-1][-1].append(Group(product))
    match products[0]:
        case [[Group(Par() as whole)]]:
            return whole
    return _par(products[0])


def _par(branches: list[list[Term]]) -> Par:
    return Par(tuple(Seq(tuple(items)) for items in branches))
