"""The four kinds of error that the language names."""

from typing import Literal

from pentaglot.core.diagnostics import PentaglotError, error
from pentaglot.core.source import Span

ErrorKind = Literal["ParseError", "TypeError", "DimensionError", "StackUnderflow"]


def fault(
    kind: ErrorKind, message: str, span: Span | None = None, *, label: str = "", help: str = ""
) -> PentaglotError:
    return error(f"{kind}: {message}", span, label=label, help=help)
