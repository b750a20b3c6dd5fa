"""The seven generators and the five macros, each declared once."""

from typing import NamedTuple

from pentaglot.sigil.syntax.classes import Triple


class Generator(NamedTuple):
    inputs: int
    outputs: int
    words: str  # in the specification's spelling
    original_words: str  # in that of the original implementation

    def lower(self, triple: Triple, original: bool = False) -> list[str]:
        template = self.original_words if original else self.words
        return template.format(h=triple.scope, d=triple.modality, l=triple.context).split()


GENERATORS = {
    "mark": Generator(1, 1, "mark", "mark"),
    "copy": Generator(1, 2, "copy mode({d}) ctx({l})", "copy[d={d}]"),
    "swap": Generator(2, 2, "swap", "swap"),
    "merge": Generator(2, 1, "merge mode({d})", "merge[d={d}]"),
    "split": Generator(1, 2, "split ctx({l})", "split[ℓ={l}]"),
    "quote": Generator(1, 1, "quote ctx({l})", "quote[ℓ={l}]"),
    "evaluate": Generator(2, 1, "phase({h}) evaluate", "phase[h₂={h}] evaluate"),
}


class Macro(NamedTuple):
    parameters: tuple[str, ...]
    meaning: str
    takes_amount: bool = False  # as its first argument
    merge_class: int | None = None  # of the merge that joins its two arguments

    def usage(self, name: str) -> str:
        return f"{name}({', '.join(self.parameters)})"


MACROS = {
    "scope": Macro(("q", "x"), "R+q@ (x)", takes_amount=True),
    "step": Macro(("k", "x"), "T+k@ (x)", takes_amount=True),
    "NOT": Macro(("x",), "T+4 ~@ (x)"),
    "AND": Macro(("x", "y"), "merge@c16 . (x || y)", merge_class=16),
    "OR": Macro(("x", "y"), "merge@c8 . (x || y)", merge_class=8),
}
