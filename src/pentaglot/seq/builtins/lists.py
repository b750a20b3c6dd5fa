"""Reshaping lists."""

from pentaglot.seq.builtins.declaration import Builtin, Flow, Runtime

WORDS: tuple[Builtin, ...] = (
    Builtin(
        "list.reverse",
        "List -- List",
        "The elements in the opposite order.",
        Runtime(consumes=(0,)),
        flow=Flow.KEEPS,
    ),
    Builtin(
        "variant.init",
        "Variant -- Variant",
        "All but the last field. Having none is an error.",
        Runtime(consumes=(0,)),
        flow=Flow.KEEPS,
    ),
)
