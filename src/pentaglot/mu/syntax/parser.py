"""From the tokens of one rule to its tree."""

import json
import re
from collections.abc import Callable
from typing import TypeVar

from pentaglot.core.cursor import Cursor
from pentaglot.core.diagnostics import PentaglotError, error
from pentaglot.core.hints import pasted_character
from pentaglot.core.limits import recursion_room
from pentaglot.core.source import Source, Span
from pentaglot.mu.limits import MAX_RULE_NESTING
from pentaglot.mu.syntax.numbers import read_number
from pentaglot.mu.syntax.tokens import CLOSERS, OPENERS, Token
from pentaglot.mu.syntax.tree import (
    Call,
    Clause,
    Form,
    ListForm,
    Literal,
    Member,
    ObjectForm,
    Rest,
    Variable,
    Wildcard,
)

F = TypeVar("F", bound=Form)

_NOT, _COMPARISON, _NEGATION = 3, 4, 7
BINDING_POWER = {
    "or": 1,
    "and": 2,
    **dict.fromkeys(("==", "!=", "<", "<=", ">", ">="), _COMPARISON),
    **dict.fromkeys("+-", 5),
    **dict.fromkeys("*/", 6),
}
_WORDS = {"null": None, "true": True, "false": False}
_KEYWORDS = frozenset({"when", "and", "or", "not", "_", *_WORDS})
_NUMBER = re.compile(r"-?(?:0|[1-9][0-9]*)(?:\.[0-9]+)?(?:[eE][-+]?[0-9]+)?")
_FRAMES_PER_LEVEL = 8

_ONE_LINE = "a rule ends with its line, unless a bracket is open"
_ADVICE = {
    "->": "a rule is PATTERN => BODY",
    "=": "a rule is PATTERN => BODY, and a test for equality is ==",
    "&&": "write `and`",
    "||": "write `or`",
    "!": "write `not`",
    "//": "a comment starts with #",
    "'": "strings take double quotes",
    "if": "a guard is written PATTERN when TEST => BODY",
    "where": "a guard is written PATTERN when TEST => BODY",
    ".": "the rest is written `...$rest`; to reach inside a value, match it in the pattern",
    ";": _ONE_LINE,
    "=>": _ONE_LINE,
    "when": _ONE_LINE,
}


def parse_rule(source: Source, tokens: list[Token]) -> Clause:
    with recursion_room(_FRAMES_PER_LEVEL * MAX_RULE_NESTING):
        return _RuleParser(source, tokens).rule()


class _RuleParser(Cursor[Token]):
    def __init__(self, source: Source, tokens: list[Token]) -> None:
        super().__init__(tokens, Token("end", "", tokens[-1].end))
        self._source = source
        self._depth = 0

    def key(self, token: Token) -> str:
        return token.text if token.text in _KEYWORDS else token.kind

    def unexpected(self, wanted: str, help: str = "") -> PentaglotError:
        token = self.next
        if token.kind == "end":
            if opener := self._left_open():
                return error(f"this `{opener.text}` is never closed", self._span(opener))
            message = f"expected {wanted}, but the rule ends"
            return error(message, self._source.span(token.start), help=_ONE_LINE)
        found = f"`{token.text}`" if token.text.isprintable() else f"U+{ord(token.text[0]):04X}"
        advice = pasted_character(token.text) or _ADVICE.get(token.text) or help
        opener = self._left_open()
        notes = []
        if opener and (line := self._span(opener).line) != self._span(token).line:
            notes.append(f"the `{opener.text}` on line {line} is still open")
        return error(
            f"expected {wanted}, found {found}", self._span(token), help=advice, notes=notes
        )

    def rule(self) -> Clause:
        first, label = self.next, None
        if self.peek(1) == ":" and first.kind in ("name", "string"):
            label = self._text(self.take())
            self.take()
        pattern = self._pattern()
        guard = self._expression() if self.accept("when") else None
        self.expect("=>", help="a pattern has no operators; put a test after `when`" * (not guard))
        body = self._expression()
        self.expect("end", "the end of the rule", "each rule has a line of its own")
        return self._spanning(first, Clause(label, pattern, guard, body))

    def _pattern(self) -> Form:
        first = self.next
        if self.accept("_"):
            return self._spanning(first, Wildcard())
        if self.peek() == "name" and self.peek(1) == "(":
            help = f"bind the value, and test it: $x when {first.text}($x) => ..."
            raise error("a pattern cannot call a function", self._span(first), help=help)
        return self._value(self._pattern, self._pattern_rest, "a pattern")

    def _pattern_rest(self) -> Form:
        first = self.next
        if first.kind == "variable":
            return self._variable()
        if first.kind == "name" and not self.accept("_"):
            raise self.unexpected("a variable", f"a variable is written ${first.text}")
        return Wildcard()

    def _expression(self, weakest: int = 0) -> Form:
        first, outside = self.next, self._depth
        left = self._operand()
        while (power := BINDING_POWER.get(self.peek(), 0)) > weakest:
            self._deepen()
            name = self.take().text
            left = self._spanning(first, Call(name, [left, self._expression(power)]))
            if power == _COMPARISON == BINDING_POWER.get(self.peek()):
                help = "join two with `and`"
                raise error("comparisons cannot be chained", self._span(self.next), help=help)
        self._depth = outside
        return left

    def _operand(self) -> Form:
        first = self.next
        if self.peek() == "not" or (first.kind == "-" and self.peek(1) != "number"):
            self._deepen()
            name, power = ("not", _NOT) if self.take().text == "not" else ("negate", _NEGATION)
            return self._spanning(first, Call(name, [self._expression(power)]))
        if first.kind == "(":
            return self._parenthesised()
        if self.peek() == "name" and self.peek(1) == "(":
            self.take()
            return self._spanning(first, Call(first.text, self._listed(")", self._expression)))
        if self.peek() == "_":
            raise error("`_` has no value", self._span(first), help="bind a variable instead")
        return self._value(self._expression, self._expression, "a value")

    def _parenthesised(self) -> Form:
        self._deepen()
        self.take()
        inner = self._expression()
        self.expect(")")
        self._depth -= 1
        return inner

    def _value(self, part: Callable[[], Form], rest: Callable[[], Form], wanted: str) -> Form:
        first = self.next

        def entry(otherwise: Callable[[], F]) -> F | Rest:
            start = self.next
            return self._spanning(start, Rest(rest())) if self.accept("...") else otherwise()

        def member() -> Member:
            start, key = self.next, self._key(in_pattern=part == self._pattern)
            self.expect(":", help="a key needs a value, as in {name: $name}")
            return self._spanning(start, Member(key, part()))

        if first.kind == "[":
            return self._spanning(first, ListForm(self._listed("]", lambda: entry(part))))
        if first.kind == "{":
            return self._spanning(first, ObjectForm(self._listed("}", lambda: entry(member))))
        if first.kind == "variable":
            return self._variable()
        return self._spanning(first, Literal(self._scalar(wanted)))

    def _scalar(self, wanted: str) -> object:
        first = self.next
        if first.kind == "string":
            return self._text(self.take())
        if first.text in _WORDS:
            return _WORDS[self.take().text]
        if first.kind == "number" or (first.kind == "-" and self.peek(1) == "number"):
            text = "-" * self.accept("-") + self.next.text
            if not _NUMBER.fullmatch(text):
                raise self.unexpected("a number", "numbers look like 0, -12, 0.5 and 1e9")
            self.take()
            return read_number(text)
        help = f'a string is written "{first.text}", and a variable ${first.text}'
        raise self.unexpected(wanted, help * (self.peek() == "name"))

    def _key(self, in_pattern: bool) -> Form:
        first = self.next
        if first.kind == "variable":
            return self._variable()
        if in_pattern and self.accept("_"):
            return self._spanning(first, Wildcard())
        if first.kind == "(" and not in_pattern:
            return self._parenthesised()
        if first.kind == "name" and self.peek(1) == "(" and not in_pattern:
            help = f"put it in brackets, as in {{({first.text}($key)): $value}}"
            raise error("expected a key, found a call", self._span(first), help=help)
        if first.kind not in ("name", "string"):
            raise self.unexpected("a key", "put it in double quotes" * (first.kind == "number"))
        return self._spanning(first, Literal(self._text(self.take())))

    def _variable(self) -> Variable:
        token = self.take()
        if token.text == "$":
            raise error("a variable needs a name after its $", self._span(token))
        return self._spanning(token, Variable(token.text[1:]))

    def _listed(self, closer: str, item: Callable[[], F]) -> list[F]:
        """What is between the next token and its closer. A last comma is allowed."""
        self._deepen()
        self.take()
        items = []
        while not self.accept(closer):
            items.append(item())
            if self.peek() != closer:
                self.expect(",", f"`,` or `{closer}`")
        self._depth -= 1
        return items

    def _deepen(self) -> None:
        self._depth += 1
        if self._depth > MAX_RULE_NESTING:
            message = f"the rule is nested deeper than the limit of {MAX_RULE_NESTING} levels"
            raise error(message, self._span(self.next))

    def _text(self, token: Token) -> str:
        if token.kind != "string":
            return token.text
        try:
            return str(json.loads(token.text))
        except ValueError:  # which the JSON reader explains
            from pentaglot.mu.syntax.careful import CarefulReader

            return CarefulReader(self._source, None).string(token.start)[0]

    def _left_open(self) -> Token | None:
        opened: list[Token] = []
        for token in self.tokens[: self.at]:
            if token.kind in OPENERS:
                opened.append(token)
            elif token.kind in CLOSERS:
                opened.pop()
        return opened[-1] if opened else None

    def _span(self, token: Token) -> Span:
        return self._source.span(token.start, token.end)

    def _spanning(self, first: Token, form: F) -> F:
        form.span = self._source.span(first.start, self.tokens[self.at - 1].end)
        return form
