"""Reads the text between two punctuation marks: some prefixes, then an operation or a macro's name.

The result depends on nothing but that text, so the parser reads each distinct one only once.
"""

import re
from typing import NamedTuple, NoReturn

from pentaglot.core.hints import did_you_mean, pasted_character
from pentaglot.sigil.limits import MAX_DIGITS, MAX_NESTING
from pentaglot.sigil.syntax.classes import CLASSES, PAGES, out_of_range
from pentaglot.sigil.syntax.generators import GENERATORS, MACROS
from pentaglot.sigil.syntax.tokens import CLASS, PREFIX_STARTS, TOKEN
from pentaglot.sigil.syntax.tree import Axis, Op, Sigil, Transform

TOO_DEEP = f"brackets and prefixes are nested deeper than the limit of {MAX_NESTING:,}"
AFTER_A_TERM = "`.` or `||`"
A_TERM = "an operation such as `copy@c5`"

_AXES: dict[str, Axis] = {"R": "R", "D": "D", "T": "T"}
_CLASS_NUMBERS = {f"c{n:0{width}}": n for n in range(CLASSES) for width in (1, 2)}
_USUAL_OPERATION = re.compile(
    rf"\s*(?:({'|'.join(GENERATORS)})@)?c(\d\d?)(?:\^([+-]\d{{1,9}}))?(~)?(?:@(\d\d?))?\s*",
    re.ASCII,
)
_SLIPS = {
    "|": "parallel composition is written `||`",
    "‖": "parallel composition is written `||`",
    "⊗": "parallel composition is written `||`",
    "∘": "sequential composition is written `.`",
    "·": "sequential composition is written `.`",
    ";": "sequential composition is written `.`",
    "#": "a comment starts with `//`",
    "/": "a comment starts with `//`",
    "c": "a class has no space in it, as in `c7`",
}


class Atom(NamedTuple):
    prefixes: tuple[Transform, ...]
    op: Op | None
    macro: str


class AtomError(Exception):
    """A fault at `start:end` of the atom's text.

    One that only says what was `expected` is about the token found there; at the end of the text
    that is the punctuation mark after it, which the parser knows.
    """

    def __init__(
        self, start: int, end: int, *, message: str = "", expected: str = "", help: str = ""
    ) -> None:
        super().__init__(message or expected)
        self.start, self.end = start, end
        self.message, self.expected, self.help = message, expected, help


class RangeError(AtomError):
    """A number that is out of range, in an atom that is otherwise well formed."""


def read_atom(text: str) -> Atom:
    """One match reads the usual spelling of an operation, several times faster than by tokens."""
    if usual := _USUAL_OPERATION.fullmatch(text):
        name, number, amount, mirror, page = usual.groups()
        sigil = Sigil(
            int(number), int(amount) if amount else None, bool(mirror), int(page) if page else None
        )
        if sigil.n < CLASSES and (sigil.page or 0) < PAGES:
            return Atom((), Op(name or "mark", sigil), "")
    return AtomReader(text).atom()


class AtomReader:
    __slots__ = ("_match", "_matches", "_range_error", "_text", "_token")

    def __init__(self, text: str) -> None:
        self._text = text
        self._matches = TOKEN.finditer(text)
        self._range_error: RangeError | None = None
        self._advance()

    def atom(self) -> Atom:
        prefixes = self._prefixes() if self._token in PREFIX_STARTS else ()
        op, macro = None, ""
        if self._token in MACROS:
            macro = self._token
            self._advance()
            if self._token:
                self._expected(f"`(` after `{macro}`", f"write {MACROS[macro].usage(macro)}")
        elif self._token:
            op = self._op()
            if self._token:
                self._expected(AFTER_A_TERM, _postfix_help(self._token))
        if self._range_error:
            raise self._range_error
        return Atom(prefixes, op, macro)

    def macro_amount(self) -> int:
        """The first argument of `scope` or `step`, whose sign is optional."""
        amount = self._amount() if self._token in ("+", "-") else self._number("amount")
        if self._token:
            self._expected("`,`")
        return amount

    def _prefixes(self) -> tuple[Transform, ...]:
        prefixes: list[Transform] = []
        while self._token in PREFIX_STARTS:
            if len(prefixes) == MAX_NESTING:
                raise AtomError(*self._span(), message=TOO_DEEP)
            rotate, cycle, twist = [self._amount() if self._take(axis) else None for axis in _AXES]
            prefixes.append(Transform(rotate, cycle, twist, self._take("~") or self._take("M")))
            if not self._take("@"):
                self._expected(
                    "`@` to end the prefix",
                    "the parts of a prefix come once each, in the order R, D, T, ~"
                    if self._token in PREFIX_STARTS
                    else "",
                )
        return tuple(prefixes)

    def _op(self) -> Op:
        name = self._token
        if name not in GENERATORS:
            return Op("mark", self._sigil(A_TERM))
        self._advance()
        if not self._take("@"):
            self._expected(f"`@` after `{name}`", f"an operation needs a sigil, as in `{name}@c5`")
        return Op(name, self._sigil("a sigil such as `c21`"))

    def _sigil(self, wanted: str) -> Sigil:
        number = _CLASS_NUMBERS.get(self._token)
        if number is None:
            if not CLASS.fullmatch(self._token):
                self._expected(wanted, _spelling_help(self._token))
            number = self._checked(self._token[1:], "class", CLASSES)
        self._advance()
        if not self._token:
            return Sigil(number)
        rotate = None
        axis: Axis = "T"
        if self._take("^"):
            if self._token in _AXES:
                axis = _AXES[self._token]
                self._advance()
            rotate = self._amount()
        mirror = self._take("~")
        page = self._number("page", PAGES) if self._take("@") else None
        return Sigil(number, rotate, mirror, page, axis)

    def _amount(self) -> int:
        if self._take("+"):
            return self._number("amount")
        if not self._take("-"):
            self._expected("`+` or `-`", "an amount needs its sign, as in `+3`")
        return -self._number("amount")

    def _number(self, what: str, count: int | None = None) -> int:
        if not "0" <= self._token[:1] <= "9":
            self._expected(f"a {what} from 0 to {count - 1}" if count else "a whole number")
        if "." in self._token:
            raise AtomError(*self._span(), message=f"the {what} must be a whole number")
        number = self._checked(self._token, what, count)
        self._advance()
        return number

    def _checked(self, digits: str, what: str, count: int | None) -> int:
        if len(digits) > MAX_DIGITS:
            raise AtomError(
                *self._span(),
                message=f"the {what} is longer than the limit of {MAX_DIGITS:,} digits",
            )
        number = int(digits)
        if count is not None and number >= count and self._range_error is None:
            self._range_error = RangeError(*self._span(), message=out_of_range(what, number, count))
        return number

    def _advance(self) -> None:
        self._match = match = next(self._matches, None)
        self._token: str = match[0] if match else ""

    def _take(self, token: str) -> bool:
        if self._token != token:
            return False
        self._advance()
        return True

    def _span(self) -> tuple[int, int]:
        return self._match.span() if self._match else (len(self._text), len(self._text))

    def _expected(self, what: str, help: str = "") -> NoReturn:
        raise AtomError(*self._span(), expected=what, help=slip_help(self._token) or help)


def slip_help(token: str) -> str:
    """A help line for a token that is never right, or ""."""
    return pasted_character(token) or _SLIPS.get(token, "")


def _postfix_help(token: str) -> str:
    if token in ("^", "~", "@"):
        return "the parts of a postfix come once each, in the order ^, ~, @, as in `c42^+3~@17`"
    return ""


def _spelling_help(word: str) -> str:
    if not word.isidentifier() or word in GENERATORS or word in MACROS:
        return ""
    known, lowered = [*GENERATORS, *MACROS, *PREFIX_STARTS, *_CLASS_NUMBERS], word.lower()
    if other_case := next((name for name in known if name.lower() == lowered), None):
        return f"names are case-sensitive: write `{other_case}`"
    return did_you_mean(word, [*GENERATORS, *MACROS]) or (
        f"the generators are {', '.join(GENERATORS)}"
    )
