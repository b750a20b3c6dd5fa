"""Every operator, declared once: spellings, stack effect and documentation."""

from __future__ import annotations

from enum import Enum

K_STAR = 0.72134752044


class Op(Enum):
    SEAM = "§", "seam", "Pos ↔ Neg", "Flips the orientation. While it is Neg, duals run."
    CANON = (
        "σ",
        "canon",
        "Vec(N) → Vec(N)[Can]",
        "The unit vector whose largest component is positive: the same for v and -v.",
    )
    ENERGY = (
        "α_±",
        "energy",
        "Vec(N) → Scalar Scalar",
        "The even and odd shares of a vector's energy, α₊ and then α₋. They sum to 1.",
    )
    EVEN = "P+", "P+", "Vec(N) → Vec(N)[Even]", "The even part of the unit vector."
    ODD = "P-", "P-", "Vec(N) → Vec(N)[Odd]", "The odd part of the unit vector."
    DOT = (
        "·",
        "dot",
        "Vec(N) → Results",
        "Scores every row of the named database. Its dual negates the inner product.",
    )
    TOP_K = "top_k", "top_k", "Results → Results", "Keeps the n best results."
    DUAL = "Φ", "dual", "Φ op", "Runs the dual of the next operation and keeps the orientation."
    DUP = "dup", "dup", "a → a a", "Copies the top value."
    DROP = "$", "$", "a →", "Drops the top value."
    ADD = "+", "+", "a a → a", "Adds two vectors or two scalars. Its dual is `-`."
    SUBTRACT = "-", "-", "a a → a", "Subtracts the top value from the one below. Its dual is `+`."
    ENCODE = (
        "encode",
        "encode",
        "Vec(N) → Vec(N)[Seam]",
        "The canonical vector, carrying its sign and length. Its dual is `decode`.",
    )
    DECODE = (
        "decode",
        "decode",
        "Vec(N)[Seam] → Vec(N)",
        "Restores the vector that was encoded. Its dual is `encode`.",
    )
    OUTPUT = ".", ".", "a →", "Outputs the top value and ends the program."

    def __init__(self, symbol: str, ascii: str, effect: str, summary: str) -> None:
        self.symbol = symbol
        self.ascii = ascii
        self.effect = effect
        self.summary = summary

    def turned(self, turns: int) -> Op:
        """What runs in this operator's place after that many seams."""
        return _DUALS.get(self, self) if turns % 2 else self


_DUALS = {Op.ADD: Op.SUBTRACT, Op.SUBTRACT: Op.ADD, Op.ENCODE: Op.DECODE, Op.DECODE: Op.ENCODE}

CONDITIONAL_EFFECT = "Scalar Scalar → Vec(N)"
CONDITIONAL_SUMMARY = (
    "Pops α₊ and α₋ and pushes the vector they measured. Runs the first branch if the larger is "
    "above the threshold, and otherwise the second."
)
