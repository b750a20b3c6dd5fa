"""Measures a line, or a part of one, against what it has to fit."""

from collections.abc import Iterable, Mapping
from typing import NamedTuple

from pentaglot.paramath.calculator.notation import Notation, Places
from pentaglot.paramath.graph.nodes import Node


class Load(NamedTuple):
    characters: int = 0
    keys: int = 0
    numbers: int = 0  # waiting on the calculator's stack at once
    commands: int = 0


class Gauge:
    """This one counts only characters."""

    remedy = "declare more with //variables, or use fewer"

    def __init__(self, notation: Notation, max_line: int) -> None:
        self.limit = Load(characters=max_line)  # 0 where there is none
        self._notation = notation

    def leaf(self, node: Node) -> Load:
        return Load(len(self._notation.name(node.text)))

    def held(self, names: Iterable[str]) -> Load:
        """Of a value that will be read from one of these variables."""
        return Load(max(map(len, names)))

    def operation(self, node: Node, operands: Mapping[Node, Load], places: Places) -> Load:
        pieces = self._notation.pieces(node, places)
        return Load(sum(len(p) if isinstance(p, str) else operands[p].characters for p in pieces))

    def line(self, node: Node, text: str) -> Load:
        return Load(len(text))

    def strain(self, load: Load) -> float:
        """Above 1 for a load that does not fit."""
        return max(used / most for used, most in zip(load, self.limit, strict=True) if most)

    def goal(self, load: Load) -> tuple[str, int]:
        """The limit that a load passes, in words, and what it has of that."""
        return f"into lines of {self.limit.characters} characters", load.characters
