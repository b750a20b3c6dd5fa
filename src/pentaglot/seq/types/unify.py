"""Unification of types and stacks, with a trail so that bindings can be taken back."""

from pentaglot.seq.types.model import (
    ANYTHING,
    Effect,
    Named,
    Row,
    Stack,
    Type,
    Variable,
    flatten,
    resolve,
    resolve_stack,
    stack_of,
)

# Quotation types nested deeper than this are taken to agree; run-time checks still hold.
_COMPARED_NESTING = 6


class Mismatch(Exception):
    """Two types differ; or, with no types given, two stacks differ in depth."""

    def __init__(self, expected: Type | None = None, actual: Type | None = None) -> None:
        self.expected, self.actual = expected, actual


class Underflow(Mismatch):
    pass


def copy_effect(effect: Effect, closed: bool) -> Effect:
    """The effect as it stands now, with new variables and rows for the unbound ones."""
    variables: dict[Variable, Variable] = {}
    rows: dict[Row, Row] = {}

    def copy_type(type: Type) -> Type:
        type = resolve(type)
        if isinstance(type, Variable):
            return variables.get(type) or variables.setdefault(type, Variable(type.name))
        return copy(type, False) if isinstance(type, Effect) and not type.closed else type

    def copy_side(row: Row, types: tuple[Type, ...]) -> tuple[Row, tuple[Type, ...]]:
        row, below = flatten(row)
        fresh = rows.get(row) or rows.setdefault(row, Row(row.name))
        return fresh, tuple([copy_type(each) for each in (*below, *types)])

    def copy(effect: Effect, closed: bool) -> Effect:
        before = copy_side(effect.row_in, effect.inputs)
        after = copy_side(effect.row_out, effect.outputs)
        return Effect(*before, *after, effect.yields, effect.closure, closed)

    return copy(effect, closed)


def as_value(type: Type) -> Type:
    """A type fit to lie on a stack, where every quotation's is closed."""
    return copy_effect(type, True) if isinstance(type, Effect) and not type.closed else type


class Unifier:
    def __init__(self, lenient: bool) -> None:
        self.lenient = lenient
        self.trail: list[Variable | Row] = []
        self._nesting = 0

    def undo(self, mark: int) -> None:
        while len(self.trail) > mark:
            self.trail.pop().binding = None

    def bind(self, variable: Variable, type: Type) -> None:
        variable.binding = type
        self.trail.append(variable)

    def bind_row(self, row: Row, stack: Stack) -> None:
        row.binding = stack
        self.trail.append(row)

    def pop(self, stack: Stack) -> tuple[Stack, Type]:
        stack = resolve_stack(stack)
        if not isinstance(stack, Row):
            return stack
        if stack.rigid:
            raise Underflow
        deeper = Row(stack.name), Variable()
        self.bind_row(stack, deeper)
        return deeper

    def apply(self, effect: Effect, stack: Stack) -> Stack:
        """The stack after running something with this closed effect."""
        if not effect.plain:
            fresh = copy_effect(effect, False)
            self.stacks(stack_of(fresh.row_in, fresh.inputs), stack)
            return stack_of(fresh.row_out, map(as_value, fresh.outputs))
        chosen: dict[Type, Type] = {}
        for expected in reversed(effect.inputs):
            stack, actual = self.pop(stack) if isinstance(stack, Row) else stack
            if isinstance(expected, Variable):
                expected = chosen.setdefault(expected, actual)
            if expected is not actual:
                self.types(expected, actual)
        for output in effect.outputs:
            if isinstance(output, Variable):
                output = chosen.get(output) or chosen.setdefault(output, Variable(output.name))
            stack = (stack, output)
        return stack

    def types(self, expected: Type, actual: Type) -> None:
        expected, actual = resolve(expected), resolve(actual)
        if expected is actual:
            return
        if isinstance(expected, Variable):
            self.bind(expected, as_value(actual))
        elif isinstance(actual, Variable):
            self.bind(actual, as_value(expected))
        elif isinstance(expected, Effect) and isinstance(actual, Effect):
            self._effects(expected, actual)
        elif not self._agree(expected, actual) and not self._agree(actual, expected):
            raise Mismatch(expected, actual)

    def _agree(self, one: Type, other: Type) -> bool:
        if not isinstance(one, Named):
            return False
        if one is ANYTHING or (one.family == "container" and self.lenient):
            return True
        return one.family not in ("", "union") and isinstance(other, Named) and other.family != ""

    def _effects(self, expected: Effect, actual: Effect) -> None:
        if self._nesting >= _COMPARED_NESTING:
            return
        wanted, given = (copy_effect(e, False) if e.closed else e for e in (expected, actual))
        self._nesting += 1
        try:
            self.stacks(
                stack_of(wanted.row_in, wanted.inputs), stack_of(given.row_in, given.inputs)
            )
            self.stacks(
                stack_of(wanted.row_out, wanted.outputs), stack_of(given.row_out, given.outputs)
            )
        except Mismatch:
            raise Mismatch(expected, actual) from None
        finally:
            self._nesting -= 1

    def stacks(self, expected: Stack, actual: Stack) -> None:
        while (expected := resolve_stack(expected)) is not (actual := resolve_stack(actual)):
            if isinstance(expected, Row) and not expected.rigid:
                return self._extend(expected, actual)
            if isinstance(actual, Row):
                if actual.rigid:
                    raise Underflow
                return self._extend(actual, expected)
            if isinstance(expected, Row):
                raise Mismatch
            self.types(expected[1], actual[1])
            expected, actual = expected[0], actual[0]

    def _extend(self, row: Row, stack: Stack) -> None:
        bottom, types = flatten(stack)
        if bottom is row:
            raise Mismatch
        if any(isinstance(each, Effect) and not each.closed for each in types):
            stack = stack_of(bottom, map(as_value, types))  # or a type could come to hold itself
        self.bind_row(row, stack)

    def set_aside(self, mark: int) -> list[tuple[Variable, Type]]:
        """Unbinds the type variables bound since `mark`, so that another branch may differ."""
        recent = self.trail[mark:]
        self.trail[mark:] = [each for each in recent if isinstance(each, Row)]
        bindings = [(v, v.binding) for v in recent if isinstance(v, Variable) and v.binding]
        for variable, _ in bindings:
            variable.binding = None
        return bindings

    def restore(self, bindings: list[tuple[Variable, Type]]) -> None:
        """Puts those bindings back. A variable that two branches disagree on may be anything."""
        for variable, type in bindings:
            mark = len(self.trail)
            try:
                self.types(variable, type)
            except Mismatch:
                self.undo(mark)
                self.bind(variable, ANYTHING)
