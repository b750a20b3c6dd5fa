"""The pragmas, and the settings that they change."""

import re
from typing import NamedTuple

from pentaglot.core.diagnostics import error
from pentaglot.core.hints import did_you_mean, pasted_character
from pentaglot.paramath.graph.nodes import ANS, CONSTANTS
from pentaglot.paramath.graph.numbers import Constant, parse_number
from pentaglot.paramath.graph.operations import ADDITIONS, FUNCTIONS, SHARPEST
from pentaglot.paramath.limits import MAX_VARIABLES
from pentaglot.paramath.syntax.lexer import NAME, NUMBER
from pentaglot.paramath.syntax.tree import KEYWORDS, Name, Pragma

DEFAULT_VARIABLES = tuple("abcdefxyzm")
DEFAULT_EPSILON = SHARPEST
RESERVED = frozenset((ANS, *CONSTANTS))


class PragmaHelp(NamedTuple):
    example: str
    summary: str


PRAGMAS = {
    "precision": PragmaHelp("//precision 6", "Rounds each `:=` result to this many decimals."),
    "epsilon": PragmaHelp("//epsilon 1e-99", "How sharp comparisons are: smaller is sharper."),
    "variables": PragmaHelp("//variables a b x y", "The variables that the calculator has."),
    "simplify": PragmaHelp("//simplify true", "Folds constants and applies identities."),
    "dupe": PragmaHelp(
        "//dupe true 0", "Computes a repeated value once, if that saves more than this many keys."
    ),
    "sympy": PragmaHelp("//sympy true", "Shortens each result with SymPy."),
    "model": PragmaHelp("//model fx-991es", "The calculator that the whole program is for."),
}
_VERSION_2 = {
    **dict.fromkeys(("display", "ret", "return"), "`return x + 1`, with infix operators"),
    "store": "`out x` before a `return`",
    **dict.fromkeys(("const", "global", "local", "alias"), "`NAME = EXPRESSION`"),
    **dict.fromkeys(
        ("def", "enddef"), "`def NAME PARAMETER...` above a body that ends in `return`"
    ),
    **dict.fromkeys(("repeat", "endrepeat"), "`repeat COUNT` above an indented body"),
}


class Settings(NamedTuple):
    """None stands for a pragma that has not been given."""

    precision: int | None = None
    epsilon: Constant | None = None
    declared: tuple[str, ...] | None = None
    simplify: bool = True
    dupe: bool = True
    min_savings: int = 0
    sympy: bool = False

    @property
    def variables(self) -> tuple[str, ...]:
        return DEFAULT_VARIABLES if self.declared is None else self.declared

    def variable(self, name: str) -> str | None:
        """The variable that a name means, in either case."""
        if name in self.variables:
            return name
        lowered = name.lower()
        return next((each for each in self.variables if each.lower() == lowered), None)

    def after(self, pragma: Pragma) -> "Settings":
        name = pragma.name.name
        if name not in PRAGMAS:
            hint = did_you_mean(name.lower(), PRAGMAS) or "a comment starts with `#`"
            if name in _VERSION_2:
                hint = f"this looks like Paramath 2; in version 3, write {_VERSION_2[name]}"
            raise error(f"Unknown pragma: {name}", pragma.name.span, help=hint)
        if name == "model":
            return self  # it holds for the whole program, and was read before any of it ran
        if name == "variables":
            return self._replace(declared=_variables(pragma))
        if extra := pragma.words[2 if name == "dupe" else 1 :]:
            raise error(f"too many values for //{name}", extra[0].span, help=_example(pragma))
        if name == "precision":
            return self._replace(precision=_integer(pragma, 0, "Precision must be an integer"))
        if name == "epsilon":
            return self._replace(epsilon=_epsilon(pragma))
        on = _word(pragma, 0, "(?i)true|false", f"//{name} must be true or false").lower() == "true"
        if name == "dupe":
            message = "Dupe min_savings must be an integer"
            savings = _integer(pragma, 1, message) if pragma.words[1:] else 0
            return self._replace(dupe=on, min_savings=savings)
        return self._replace(simplify=on) if name == "simplify" else self._replace(sympy=on)


def _example(pragma: Pragma) -> str:
    return f"for example, `{PRAGMAS[pragma.name.name].example}`"


def _word(pragma: Pragma, index: int, pattern: str, complaint: str) -> str:
    word = pragma.words[index] if index < len(pragma.words) else Name("", pragma.span)
    if not re.fullmatch(pattern, word.name):
        raise error(complaint, word.span, help=pasted_character(word.name) or _example(pragma))
    return word.name


def _integer(pragma: Pragma, index: int, complaint: str) -> int:
    return int(_word(pragma, index, "[-+]?[0-9]{1,100}", complaint))


def _epsilon(pragma: Pragma) -> Constant:
    text = _word(pragma, 0, f"[-+]?{NUMBER}", "Epsilon must be a float")
    if not 0 < float(text) < float("inf"):
        raise error(
            "Epsilon must be a float greater than 0",
            pragma.words[0].span,
            help="comparisons divide by it at a tie; 1e-99 is the sharpest a calculator holds",
        )
    return parse_number(text)


def _variables(pragma: Pragma) -> tuple[str, ...]:
    if not 0 < len(pragma.words) <= MAX_VARIABLES:
        message = f"//variables takes from 1 name to the limit of {MAX_VARIABLES}"
        raise error(message, pragma.span, help=_example(pragma))
    for index, word in enumerate(pragma.words):
        complaint = f"'{word.name}' cannot be the name of a variable"
        _word(pragma, index, NAME, complaint)
        # `None` is the target of a result that is not stored.
        if word.name in {*FUNCTIONS, *KEYWORDS, "epsilon", "None"} - ADDITIONS:
            raise error(complaint, word.span, label="it already has a meaning")
    names = (word.name for word in pragma.words if word.name.lower() not in RESERVED)
    return tuple(dict.fromkeys(names))
