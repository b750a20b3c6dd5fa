"""Writes a graph of calculator keys as text, with just the brackets that keep its order."""

from collections.abc import Mapping
from typing import ClassVar

from pentaglot.paramath.graph.nodes import ANS, Node

# Values that are already in a variable or `ans`, and are written as its name.
Places = Mapping[Node, str]
Pieces = tuple[str | Node, ...]

_SUM, _PRODUCT, _NEGATION, _POWER, _ATOM = range(5)
_LEVELS = {"+": _SUM, "-": _SUM, "*": _PRODUCT, "/": _PRODUCT, "neg": _NEGATION, "**": _POWER}


class Notation:
    """The two-line file's own notation, which Python can also read."""

    symbols: ClassVar[Mapping[str, str]] = {op: f" {op} " for op in ("+", "-", "*", "/", "**")}
    names: ClassVar[Mapping[str, str]] = {}
    functions_bind_loosely = False  # so that `sin(x)^2` is the sine of a square

    def name(self, name: str) -> str:
        return self.names.get(name, name)

    def write(self, root: Node, places: Places, room: int) -> str | None:
        """The text, or None once it is clearly longer than `room`."""
        names = self.names
        written: list[str] = []
        stack: list[str | Node] = [root]
        while stack:
            item = stack.pop()
            if isinstance(item, str):
                written.append(item)
            elif item in places or not item.args:
                name = places.get(item, item.text)
                written.append(names.get(name, name))
            elif len(written) > room:
                return None
            else:
                stack += self.pieces(item, places)[::-1]
        return "".join(written)

    def pieces(self, node: Node, places: Places) -> Pieces:
        """An operation as text around its operands."""
        level = _LEVELS.get(node.op)
        if level is None:
            if len(node.args) == 2:
                return (node.op + "(", node.args[0], ", ", node.args[1], ")")
            return (node.op + "(", node.args[0], ")")
        if level == _NEGATION:
            (operand,) = node.args
            return ("-", operand) if is_bare(node, 0, places) else ("-(", operand, ")")
        left, right = node.args
        bare_left, bare_right = is_bare(node, 0, places), is_bare(node, 1, places)
        if level == _POWER and self.functions_bind_loosely and is_call(left, places):
            bare_left = False
        symbol = self._symbol(node, bare_left, bare_right, places)
        if bare_left:
            return (left, symbol, right) if bare_right else (left, symbol + "(", right, ")")
        if bare_right:
            return ("(", left, ")" + symbol, right)
        return ("(", left, ")" + symbol + "(", right, ")")

    def _symbol(self, node: Node, bare_left: bool, bare_right: bool, places: Places) -> str:
        return self.symbols[node.op]


class CalculatorNotation(Notation):
    """What a calculator's display shows. `*` is left out only where it cannot be misread."""

    symbols: ClassVar[Mapping[str, str]] = {"+": "+", "-": "-", "*": "*", "/": "/", "**": "^"}
    names: ClassVar[Mapping[str, str]] = {"pi": "π", "euler": "ℯ", ANS: "ANS"}
    functions_bind_loosely = True

    # Not `e`, as `2e-3` is a number; and no declared names, which could spell a function.
    _LETTERS = frozenset(("a", "b", "c", "d", "f", "x", "y", "z", "m", "pi"))

    def _symbol(self, node: Node, bare_left: bool, bare_right: bool, places: Places) -> str:
        if node.op != "*":
            return self.symbols[node.op]
        last = last_atom(node.args[0], places) if bare_left else "bracket"
        first = first_atom(node.args[1], places) if bare_right else "bracket"
        before, after = self._kind(last, places), self._kind(first, places)
        if before == "function":  # a Casio MS reads `sin(x)y` as the sine of xy
            return "" if after == "function" else "*"
        if before == "letter":
            return "" if after in ("letter", "bracket") else "*"
        return "" if before in ("number", "bracket") and after in _AFTER_A_NUMBER else "*"

    def _kind(self, atom: Node | str, places: Places) -> str:
        if isinstance(atom, str):
            return atom
        if is_call(atom, places):
            return "function"
        if atom.op == "number":
            return "other" if "e" in atom.text.lower() else "number"
        name = places.get(atom, atom.text)
        return "letter" if name in self._LETTERS else "word" if name in self.names else "other"


_AFTER_A_NUMBER = ("letter", "bracket", "function", "word")


def is_call(node: Node, places: Places) -> bool:
    return bool(node.args) and node.op not in _LEVELS and node not in places


def is_bare(node: Node, index: int, places: Places) -> bool:
    """Whether an operand of an operator goes without brackets."""
    level, operand = _LEVELS[node.op], node.args[index]
    own = _level(operand, places)
    if level == _NEGATION:
        # `-(a * b)` and `(-a) * b` are the same number, so a product needs no brackets.
        return own != _SUM and not _starts_with_minus(operand, places)
    if index:
        return own > level and own != _NEGATION
    # Calculators group `a^b^c` leftwards and Python rightwards, so powers are always bracketed.
    return own >= level + (level == _POWER)


def last_atom(node: Node, places: Places) -> Node | str:
    """What a factor ends with. Models disagree about `a/bc` and `a^bc`: those end in `other`."""
    while _level(node, places) != _ATOM:
        if node.op in ("/", "**"):
            return "other"
        if not is_bare(node, len(node.args) - 1, places):
            return "bracket"
        node = node.args[-1]
    return node


def first_atom(node: Node, places: Places) -> Node | str:
    if _level(node, places) == _POWER:
        node = node.args[0]
        if is_call(node, places):
            return "other"  # it may get brackets
    return node if _level(node, places) == _ATOM else "bracket"


def _level(node: Node, places: Places) -> int:
    return _ATOM if node in places else _LEVELS.get(node.op, _ATOM)


def _starts_with_minus(node: Node, places: Places) -> bool:
    while _level(node, places) == _PRODUCT:
        node = node.args[0]
    return _level(node, places) == _NEGATION
