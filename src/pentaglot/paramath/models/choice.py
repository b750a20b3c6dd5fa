"""Finds the model that a flag or a pragma names."""

from collections.abc import Iterable
from pathlib import Path

from pentaglot.core.decoding import read_source, system_path
from pentaglot.core.diagnostics import PentaglotError, Warn, error
from pentaglot.core.hints import did_you_mean
from pentaglot.paramath.limits import MAX_MODEL_BYTES
from pentaglot.paramath.models.model import Model
from pentaglot.paramath.syntax.tree import Pragma, Statement, statements_in

BUILT_IN = (
    *("fx-82ms", "fx-991es", "fx-991ex", "fx-991cw"),
    *("ti-36x-pro", "ti-30xs", "sharp-el-w516", "ti-84", "numworks"),
)


def is_file_name(name: str) -> bool:
    return name.lower().endswith(".toml")


def find_model(name: str, warn: Warn, folder: Path = Path()) -> Model:
    """A built-in model, or one in a file whose path starts from `folder`."""
    from pentaglot.paramath.models import reading  # most programs have no model

    if not is_file_name(name):
        return reading.built_in(built_in_name(name))
    path = folder / system_path(name)
    if path.exists() and not path.is_file():
        raise error(f"cannot read {path}: it is not a file")
    source = read_source(path, warn, MAX_MODEL_BYTES)
    return reading.read_model(source, path.stem, built_in_name)


def built_in_name(written: str) -> str:
    """As it is printed on the case, too: `fx-991ES PLUS`, `TI-36X Pro`."""
    squeezed = "".join(filter(str.isalnum, written.lower())).removesuffix("plus")
    for name in BUILT_IN:
        if squeezed.removeprefix("casio") == name.replace("-", ""):
            return name
    near = did_you_mean(written.lower(), BUILT_IN)
    raise error(
        f"unknown calculator model '{written}'",
        notes=[f"the models are {' '.join(BUILT_IN)}"],
        help=near or "for another calculator, describe it in a file whose name ends in .toml",
    )


def chosen_in(program: Iterable[Statement], warn: Warn) -> Model | None:
    """The model that a program's `//model` names."""
    chosen = None
    for pragma in statements_in(program):
        if isinstance(pragma, Pragma) and pragma.name.name == "model":
            model = _named_by(pragma, warn)
            if chosen and model != chosen:
                message = f"a program is for one calculator, and this one is for the {chosen.title}"
                raise error(message, pragma.span)
            chosen = model
    return chosen


def _named_by(pragma: Pragma, warn: Warn) -> Model:
    if not pragma.words:
        raise error("//model needs a name", pragma.span, help="for example, `//model fx-991es`")
    source = pragma.span.source
    span = source.span(pragma.words[0].span.start, pragma.span.end)
    try:
        return find_model(
            span.text.strip("\"'"), warn, source.path.parent if source.path else Path()
        )
    except PentaglotError as fault:
        located = (each._replace(span=each.span or span) for each in fault.diagnostics)
        raise PentaglotError(*located) from None
