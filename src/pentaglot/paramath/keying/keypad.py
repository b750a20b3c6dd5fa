"""An expression as a model takes it: key by key, on its display, and on its stacks."""

from collections.abc import Iterable, Mapping

from pentaglot.paramath.calculator.gauge import Gauge, Load
from pentaglot.paramath.calculator.notation import (
    Notation,
    Pieces,
    Places,
    first_atom,
    is_bare,
    is_call,
    last_atom,
)
from pentaglot.paramath.graph.nodes import ANS, Node, postorder
from pentaglot.paramath.keying.entries import Entry
from pentaglot.paramath.models.model import Model

_SIGNS = {"+": "plus", "-": "minus", "*": "times", "/": "divide", "**": "power"}
_POSTFIXES = {"2": "square", "3": "cube", "-1": "reciprocal"}
_IN_A_NUMBER = {"e": "exponent", "-": "negative"}
_STORE_KEYS = 2  # the arrow and the letter take room in the input


class Keypad:
    """A token is the name of one of the model's keys, a digit or a variable."""

    def __init__(self, model: Model) -> None:
        self.model = model

    def tokens(self, root: Node) -> list[str]:
        tokens: list[str] = []
        stack: list[str | Node] = [root]
        while stack:
            item = stack.pop()
            if isinstance(item, str):
                tokens.append(item)
            elif item.args:
                stack += self.pieces(item, {})[::-1]
            else:
                tokens += leaf_tokens(item)
        return tokens

    def shown(self, token: str) -> str:
        return self.model.display.get(token) or self.model.variables.get(token.lower(), token)

    def text(self, node: Node) -> str:
        return "".join(map(self.shown, self.tokens(node)))

    def presses(self, token: str) -> list[str]:
        if token[0] in "0123456789.":
            return [token]
        keys = self.model.keys
        own = keys.get(token.lower())
        return own.split() if own else [*keys["variable"].split(), self.shown(token)]

    def pieces(self, node: Node, places: Places) -> Pieces:
        def operand(index: int, bare: bool = True) -> Pieces:
            inner = node.args[index]
            return (inner,) if bare and is_bare(node, index, places) else ("open", inner, "close")

        if node.op == "neg":
            return ("negative", *operand(0))
        if node.op not in _SIGNS:
            inside = (node.args[0], "comma", node.args[1]) if node.args[1:] else node.args
            return (*self._opening(node.op), *inside, "close")
        if node.op == "**":
            loose = self.model.functions_bind_loosely and is_call(node.args[0], places)
            base = operand(0, not loose)
            if postfix := self._postfix(node):
                return (*base, postfix)
            if self._opens("power"):
                return (*base, "power", node.args[1], "close")
            return (*base, "power", *operand(1))
        if node.op == "*" and self._may_omit_times(node, places):
            return (*operand(0), *operand(1))
        return (*operand(0), _SIGNS[node.op], *operand(1))

    def _opens(self, key: str) -> bool:
        return self.model.display[key].endswith("(")

    def _opening(self, function: str) -> tuple[str, ...]:
        return (function,) if self._opens(function) else (function, "open")

    def _postfix(self, power: Node) -> str | None:
        exponent = power.args[1]
        key = _POSTFIXES.get(f"-{exponent.args[0].text}" if exponent.op == "neg" else exponent.text)
        return key if key and self.model.has(key) else None

    def _may_omit_times(self, product: Node, places: Places) -> bool:
        """Never after `÷`, where models disagree about what it would mean."""
        left, right = product.args
        if not self.model.omitted_times:
            return False
        last = last_atom(left, places) if is_bare(product, 0, places) else "bracket"
        first = first_atom(right, places) if is_bare(product, 1, places) else "bracket"
        if left.op == "**" and left not in places and self._postfix(left):
            last = "bracket"
        if (
            last == "other"
            or first == "other"
            or (isinstance(first, Node) and first.op == "number")
        ):
            return False
        loose = self.model.functions_bind_loosely
        return not (loose and isinstance(last, Node) and is_call(last, places))


def leaf_tokens(node: Node) -> list[str]:
    if node.op == "number":
        return [_IN_A_NUMBER.get(char, char) for char in node.text.lower() if char != "+"]
    return [node.text]


class ModelGauge(Gauge):
    """A step is cut as if every `×` and bracket were keyed, since few input lengths are certain."""

    remedy = "use fewer of the calculator's variables, or compute the result in parts"

    def __init__(self, keypad: Keypad, max_line: int | None, as_displayed: bool) -> None:
        super().__init__(Notation(), max_line or 0)
        model = keypad.model
        self.limit = Load(
            max_line or 0, model.input - _STORE_KEYS, model.number_stack, model.command_stack
        )
        self.keypad = keypad
        self._as_displayed = as_displayed

    def leaf(self, node: Node) -> Load:
        shown = self.keypad.text(node) if self._as_displayed else node.text
        return Load(len(shown), len(leaf_tokens(node)), 1)

    def held(self, names: Iterable[str]) -> Load:
        return Load(max(map(len, [self.keypad.shown(ANS), *names])), 1, 1)

    def operation(self, node: Node, operands: Mapping[Node, Load], places: Places) -> Load:
        pieces = self.keypad.pieces(node, places)
        tokens = [each for each in pieces if isinstance(each, str)]
        loads = [operands[arg] for arg in node.args]
        if self._as_displayed:
            characters = sum(len(self.keypad.shown(each)) for each in tokens)
            characters += sum(each.characters for each in loads) + (node.op == "*")
        else:
            characters = super().operation(node, operands, places).characters
        # An omitted × binds first, so in `A×BC` the A waits too.
        regroups = self.keypad.model.omitted_times and node.op == node.args[0].op == "*"
        commands, numbers = [], []
        for index, load in enumerate(loads):
            if node.op in _SIGNS or node.op == "neg":
                bracketed = node.op == "**" or not is_bare(node, index, places)
                waiting = (index or node.op == "neg") + bracketed
            else:
                waiting = 2  # the function and its bracket
            commands.append(load.commands + waiting + index * regroups)
            numbers.append(load.numbers + index + index * regroups)
        own = len(tokens) + (node.op == "*" and "times" not in tokens)
        return Load(
            characters,
            own + sum(each.keys for each in loads),
            max(numbers),
            max(commands),
        )

    def line(self, node: Node, text: str) -> Load:
        return Load() if node.args else self.leaf(node)  # an operation was fitted as it was made

    def of_entry(self, entry: Entry) -> Load:
        """Exact in keys: a loop that does not fit is written out, at many times the cost."""
        statements = entry.statements
        loads: dict[Node, Load] = {}
        for node in postorder(each.node for each in statements):
            loads[node] = self.operation(node, loads, {}) if node.args else self.leaf(node)
        wholes = [loads[each.node] for each in statements]
        keys = sum(each.keys for each in wholes)
        if keys < 2 * self.limit.keys:  # far longer ones can be too long to spell out
            keys = sum(len(self.keypad.tokens(each.node)) for each in statements)
        stores = sum(each.target not in (None, ANS) for each in statements)
        colons = len(statements) - 1
        return Load(
            sum(each.characters for each in wholes) + len(" : ") * colons,
            keys + colons + _STORE_KEYS * (stores - 1),
            max(each.numbers for each in wholes),
            max(each.commands for each in wholes),
        )

    def fits(self, entry: Entry) -> bool:
        joinable = len(entry.statements) == 1 or self.keypad.model.has("colon")
        return joinable and self.strain(self.of_entry(entry)) <= 1

    def goal(self, load: Load) -> tuple[str, int]:
        model, limit = self.keypad.model, self.limit
        if load.keys > limit.keys:
            return f"for the {model.title}'s input of {model.input} keys", load.keys + _STORE_KEYS
        if load.numbers > limit.numbers:
            return f"for the {model.title}'s stack of {limit.numbers} numbers", load.numbers
        if load.commands > limit.commands:
            return f"for the {model.title}'s stack of {limit.commands} commands", load.commands
        return super().goal(load)
