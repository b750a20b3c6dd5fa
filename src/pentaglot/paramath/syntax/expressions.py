"""Parses the expressions of one statement."""

import re

from pentaglot.core.cursor import Cursor
from pentaglot.core.diagnostics import PentaglotError, error
from pentaglot.core.source import Source, Span
from pentaglot.paramath.limits import MAX_NESTING
from pentaglot.paramath.syntax.lexer import Token
from pentaglot.paramath.syntax.pasted import pasted_symbol
from pentaglot.paramath.syntax.tree import (
    NOT,
    Call,
    Chain,
    Comparison,
    Expression,
    Link,
    Name,
    Number,
)

_NOT, _COMPARISON = 2, 3  # `not` takes all that binds tighter than `and`
_PRECEDENCE = {
    "or": 1,
    "and": 2,
    **dict.fromkeys(("==", "!=", "<", ">", "<=", ">="), _COMPARISON),
    **dict.fromkeys("+-", 4),
    **dict.fromkeys("*/", 5),
}
_QUOTED_CHARACTERS = 60
_PREFIX_FORM = re.compile(r"\((?:[-+*/<>]|\*\*|[<>=]=) [^ ]+ [\w(]")
_SLIPS = {
    "^": "powers are written `**`",
    "%": "write `mod(a, b)` for a remainder",
    "//": "write `floor(a / b)` to divide and round down",
    "=": "`==` compares; `=` only defines a substitution",
    ":": "a heading needs no colon",
    ",": "a comma only separates arguments; decimals are written with a point",
    "!": "`!` is logical not, and goes before its operand",
    "|": "write `abs(a)` for a magnitude, or `a or b` for either condition",
    "&": "write `a and b` for both conditions",
    "'": "write `diff(f, a)` for a derivative",
    **dict.fromkeys("[]{}", "only round brackets group"),
    "if": "write `if(condition, then, otherwise)`",
}


class ExpressionParser(Cursor[Token]):
    """A cursor over a statement's tokens, which must not include comments."""

    def __init__(self, source: Source, tokens: list[Token], not_is_a_name: bool) -> None:
        super().__init__(tokens, Token("end", "", tokens[-1].end, tokens[-1].end))
        self._source = source
        self._not_is_a_name = not_is_a_name
        self._depth = 0
        self._expression_start = tokens[0].start

    def key(self, token: Token) -> str:
        return token.text

    def span(self, token: Token) -> Span:
        return Span(self._source, token.start, token.end)

    def name(self, token: Token) -> Name:
        return Name(token.text.removeprefix("vars."), self.span(token))

    def expression(self) -> Expression:
        if self.next.kind == "end":
            last = self.tokens[self.at - 1]
            raise error("Empty expression", self.span(last), label="an expression must follow this")
        self._expression_start = self.next.start
        return self._operators(0)

    def finish(self) -> None:
        if self.next.text == ")":
            raise error(
                "Unexpected closing parenthesis", self.span(self.next), label="no `(` matches this"
            )
        if self.next.kind != "end":
            raise self.unexpected("an operator")

    def _since(self, first: Token) -> Span:
        return Span(self._source, first.start, self.tokens[self.at - 1].end)

    def _operators(self, above: int) -> Expression:
        """An expression whose operators all bind tighter than `above`."""
        first = self.next
        result = self._signed()
        while (level := self._level()) > above:
            links = []
            while self._level() == level:
                operator = self.take()
                links.append(Link(operator.text, self._operators(level), self.span(operator)))
            kind = Comparison if level == _COMPARISON else Chain
            result = kind(result, tuple(links), self._since(first))
        return result

    def _level(self) -> int:
        """Of the next token. A last word is no operator: `repeat 3 or` names its iterator."""
        if self.next.kind == "name" and not self.peek(1):
            return 0
        return _PRECEDENCE.get(self.next.text, 0)

    def _signed(self, with_power: bool = True) -> Expression:
        first = self.next
        self._depth += 1
        if self._depth > MAX_NESTING:
            raise error(
                f"this expression nests deeper than the limit of {MAX_NESTING}",
                self.span(first),
                help="give some of its parts names",
            )
        if first.text in ("+", "-"):
            self.take()
            result = self._signed(with_power)
            if first.text == "-":
                result = Call(self.name(first), (result,), self._since(first))
        elif first.text == "not" and not self._not_is_a_name:
            name = Name(NOT, self.span(self.take()))
            result = Call(name, (self._operators(_NOT),), self._since(first))
        else:
            result = self._operand()
            if with_power and self.next.text == "**":
                power = self.name(self.take())
                result = Call(power, (result, self._signed()), self._since(first))
        self._depth -= 1
        return result

    def _operand(self) -> Expression:
        first = self.next
        if first.kind == "number":
            return Number(self.take().text, self.span(first))
        if first.kind == "name":
            name = self.name(self.take())
            return self._call(name, first) if self.next.text == "(" else name
        if first.text == "(":
            self.take()
            inner = self._operators(0)
            self._close(first)
            return inner
        if first.text == "!":
            name = self.name(self.take())
            return Call(name, (self._signed(with_power=False),), self._since(first))
        if [token.text for token in self.tokens[self.at : self.at + 3]] == ["=", "0", "("]:
            self.take()
            self.take()
            return self._call(Name("=0", self._since(first)), first)
        raise self._missing_operand()

    def _call(self, function: Name, first: Token) -> Call:
        opening = self.take()
        arguments = []
        while self.next.text != ")" and self.next.kind != "end":
            arguments.append(self._operators(0))
            if self.next.text != ",":
                break
            self.take()
        self._close(opening)
        return Call(function, tuple(arguments), self._since(first))

    def _close(self, opening: Token) -> None:
        if self.next.kind == "end":
            raise error(
                "Unexpected end of tokens", self.span(opening), label="this `(` is never closed"
            )
        if self.next.text != ")":
            raise self.unexpected("an operator or `)`")
        self.take()

    def _missing_operand(self) -> PentaglotError:
        if self.next.kind == "end":
            last = self.tokens[self.at - 1]
            return error("Unexpected end of tokens", self.span(last), label="a value must follow")
        before = [token.text for token in self.tokens[: self.at]]
        if self.next.text == ")" and before.count("(") == before.count(")"):
            self.finish()
        return self.unexpected("a value")

    def unexpected(self, wanted: str, help: str = "") -> PentaglotError:
        token = self.next
        quoted = " ".join(self._source.text[self._expression_start : self.tokens[-1].end].split())
        if len(quoted) > _QUOTED_CHARACTERS:
            quoted = quoted[:_QUOTED_CHARACTERS] + "..."
        hint = pasted_symbol(token.text) or _SLIPS.get(token.text, help)
        if not hint and _PREFIX_FORM.search(quoted):
            hint = "operators go between operands, as in `x + 1`; `(+ x 1)` is version 2"
        if not hint and token.text in ("and", "or"):
            hint = f"a condition goes on each side of `{token.text}`"
        if not hint and (token.kind in ("name", "number") or token.text == "("):
            hint = "write `*` for a product, and brackets round a function's arguments"
        return error(
            f"Malformed expression: {quoted}",
            self.span(token),
            label=f"expected {wanted}",
            help=hint,
        )
