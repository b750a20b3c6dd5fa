"""Values as people give them (`x=3`, `y=pi/2`), and as they are shown back."""

import re
from collections.abc import Iterable, Sequence

from pentaglot.core.diagnostics import PentaglotError, error
from pentaglot.core.source import Source
from pentaglot.paramath.expansion.expand import Expander
from pentaglot.paramath.graph.numbers import CALCULATOR_DIGITS
from pentaglot.paramath.syntax.lexer import NAME
from pentaglot.paramath.syntax.parser import parse_expression
from pentaglot.paramath.syntax.tree import Return

_BEFORE_A_SETTING = re.compile(rf"[\s,;]+(?={NAME}\s*=(?!=))")


def constant(text: str) -> float:
    """The value of a Paramath expression without variables."""
    try:
        expression = parse_expression(Source(text))
        expander = Expander("check", strict=False, warn=lambda _: None)
        results = expander.expand([Return(expression, expression.span)])
    except PentaglotError:
        results = []
    if not results or results[0].node.value is None:
        raise error(f"'{text.strip()}' is not a number, or a constant such as pi/2")
    return float(results[0].node.value)


def parse_values(texts: Iterable[str]) -> dict[str, float]:
    """Each text holds any number of `NAME=VALUE`, with spaces or commas between them."""
    values = {}
    for text in texts:
        for setting in filter(None, _BEFORE_A_SETTING.split(text.strip())):
            name, equals, value = setting.partition("=")
            if not equals or not re.fullmatch(NAME, name.strip()):
                raise error(f"expected NAME=VALUE, such as x=3, not '{setting}'")
            values[name.strip()] = constant(value)
    return values


def shown(value: float) -> str:
    return f"{value:.{CALCULATOR_DIGITS}g}"


def shown_results(targets: Sequence[str | None], values: Sequence[float]) -> list[str]:
    return [
        f"{target} = {shown(value)}" if target else shown(value)
        for target, value in zip(targets, values, strict=True)
    ]


def shown_gradient(gradient: dict[str, float]) -> str:
    return (
        ", ".join(f"d/d{name} = {shown(value)}" for name, value in gradient.items()) or "constant"
    )
