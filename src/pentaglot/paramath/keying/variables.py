"""Shares out a model's variables between a program and the compiler."""

from collections.abc import Collection, Sequence
from typing import NamedTuple

from pentaglot.core.diagnostics import error
from pentaglot.paramath.expansion.expand import Result
from pentaglot.paramath.graph.nodes import ANS, postorder
from pentaglot.paramath.models.model import Model


class Variables(NamedTuple):
    stand_ins: dict[str, str]  # for the program's variables that the model lacks
    spare: list[str]  # best first


def shared_out(
    model: Model, results: Sequence[Result], mentioned: Collection[str], spelt: Collection[str]
) -> Variables:
    """`spelt` are the words of the program; borrowing one of those would confuse."""
    leaves = postorder(result.node for result in results)
    spans = {node.text: node.span for node in leaves if node.op == "variable"}
    spans |= {result.target: result.span for result in results if result.target}
    spans.pop(ANS, None)
    own: dict[str, str] = {}
    for name in sorted(spans, key=lambda name: (name != name.lower(), name)):
        if name.lower() in model.variables:
            own.setdefault(name.lower(), name)
    foreign = sorted(spans.keys() - own.values())
    taken = {name.lower() for name in mentioned}
    free = [name for name in model.variables if name not in taken]
    free.sort(key=lambda name: (name in spelt, name == "e"))
    declarations = {result.settings.declared for result in results} - {None}
    allowed = [
        name
        for name in free
        if all(name in map(str.lower, declared or ()) for declared in declarations)
    ]
    # A declaration of names that the model lacks says nothing about those that it has.
    spare = allowed + [name for name in free if name not in allowed] if foreign else allowed
    if len(foreign) > len(spare):
        raise error(
            f"the program uses {len(spans)} variables, and the {model.title} has too few",
            spans[foreign[len(spare)]],
            label="none is left for this",
            help=f"its variables are {' '.join(model.variables.values())}",
        )
    stand_ins = {}
    for name in foreign:
        initial = name[0].lower()
        stand_ins[name] = initial if initial in spare else spare[0]
        spare.remove(stand_ins[name])
    return Variables(stand_ins, spare)
