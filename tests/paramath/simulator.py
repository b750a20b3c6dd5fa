"""A calculator that shares no code with the compiler, in doubles or in 15-digit decimals.

It refuses anything that is not a calculator key. The benchmarks use it too.
"""

import ast
import decimal
import math
import operator
import re
from functools import cache

_FUNCTIONS = {"sin": "sin", "cos": "cos", "tan": "tan"}
_FUNCTIONS |= {"arcsin": "asin", "arccos": "acos", "arctan": "atan", "ln": "log", "log": "log10"}


class Doubles:
    number = float

    def __init__(self):
        self.pi, self.euler = math.pi, math.e
        self.operators = {
            ast.Add: operator.add,
            ast.Sub: operator.sub,
            ast.Mult: operator.mul,
            ast.Div: operator.truediv,
            ast.Pow: math.pow,
        }

    def function(self, name, value):
        return getattr(math, _FUNCTIONS[name])(value)


class Decimals:
    """15 digits, exponents to ±99, and smaller values become 0."""

    def __init__(self):
        import mpmath  # comes with SymPy

        self._exact = mpmath.MPContext()
        self._exact.dps = 40
        self._context = context = decimal.Context(prec=15, rounding=decimal.ROUND_HALF_UP, Emax=99)
        self.pi, self.euler = self.number(self._exact.pi), self.number(self._exact.e)
        self.operators = {
            ast.Add: self._flushing(context.add),
            ast.Sub: self._flushing(context.subtract),
            ast.Mult: self._flushing(context.multiply),
            ast.Div: self._flushing(context.divide),
            ast.Pow: self._flushing(context.power),
        }

    def number(self, value):
        return self._context.create_decimal(str(value))

    def _flushing(self, function):
        def flushed(a, b):
            result = function(a, b)
            return result if result.adjusted() >= -99 else decimal.Decimal(0)

        return flushed

    def function(self, name, value):
        result = getattr(self._exact, _FUNCTIONS[name])(self._exact.mpf(str(value)))
        if not isinstance(result, self._exact.mpf):
            raise ValueError(f"{name}({value})")
        return self.number(result)


class Casio(Decimals):
    """As `Decimals`, with the errors of a real model: at a pole of tan, and for huge angles."""

    def function(self, name, value):
        if name in ("sin", "cos", "tan") and abs(value) >= decimal.Decimal("157079632.7"):
            raise ValueError(f"{name}({value})")
        quarters = self._context.divide(2 * value, self.pi)
        if name == "tan" and abs(quarters) % 2 == 1:
            raise ValueError(f"tan({value})")
        return super().function(name, value)


DOUBLES = Doubles()


@cache
def decimals():
    return Decimals()


@cache
def casio():
    return Casio()


@cache
def _parsed(text):
    return ast.parse(text, mode="eval").body


def _value(node, memory, model):
    match node:
        case ast.Constant(int() | float() as number):
            return model.number(number)
        case ast.Name(name):
            return memory[name]
        case ast.UnaryOp(ast.USub(), operand):
            return -_value(operand, memory, model)
        case ast.BinOp(left, op, right):
            a, b = _value(left, memory, model), _value(right, memory, model)
            return model.operators[type(op)](a, b)
        case ast.Call(ast.Name("abs"), [argument], []):
            return abs(_value(argument, memory, model))
        case ast.Call(ast.Name(name), [argument], []):
            return model.function(name, _value(argument, memory, model))
    raise AssertionError(f"not a calculator key: {ast.unparse(node)}")


def type_in(text, model=DOUBLES, **variables):
    """The (target, value) of every line of a compiled file."""
    memory = {name: model.number(value) for name, value in variables.items()}
    memory |= {"pi": model.pi, "euler": model.euler}
    lines, shown = str(text).splitlines(), []
    for label, expression in zip(lines[::2], lines[1::2], strict=True):
        target = re.fullmatch(r"to (\w+):", label)[1]
        memory["ans"] = memory[target] = _value(_parsed(expression), memory, model)
        shown.append((target, float(memory["ans"])))
    return shown


def results(text, model=DOUBLES, **variables):
    """The values of the lines that are not stored."""
    return [value for target, value in type_in(text, model, **variables) if target == "None"]


_DISPLAY_TOKEN = re.compile(
    r"(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:e-?[0-9]+)?|(?:arc)?(?:sin|cos|tan)\(|abs\(|ANS|."
)


def from_display(text):
    """Reads `-m` notation key by key, refusing whatever calculators disagree about."""
    lines = str(text).replace("to ANS:", "to ans:").splitlines()
    lines[1::2] = map(_with_explicit_products, lines[1::2])
    return "".join(f"{line}\n" for line in lines)


def _with_explicit_products(line):
    words, last_operators, after_value = [], [""], False
    for token in _DISPLAY_TOKEN.findall(line):
        if token in "+-*/^":
            assert (token, last_operators[-1]) != ("^", "^"), f"a^b^c in {line}"
            last_operators[-1] = token
        elif token == ")":
            last_operators.pop()
        else:
            if after_value:
                assert last_operators[-1] not in ("/", "^"), f"a/bc or a^bc in {line}"
                assert not token[0].isdigit(), f"a product ends in a bare number in {line}"
                words.append("*")
            if token.endswith("("):
                last_operators.append("")
        after_value = token not in "+-*/^" and not token.endswith("(")
        words.append({"^": "**", "π": "pi", "ℯ": "euler", "ANS": "ans"}.get(token, token))
    return " ".join(words)
