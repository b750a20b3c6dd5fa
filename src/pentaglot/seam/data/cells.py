"""Numbers, vectors and other values, from the text of one cell or from one Python value."""

from __future__ import annotations

import base64
import json
import math
import re
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from itertools import chain
from typing import Any

import numpy as np

from pentaglot.core.diagnostics import error
from pentaglot.core.source import Span
from pentaglot.seam.data.spool import CellSpool
from pentaglot.seam.data.table import Cell, described, not_finite
from pentaglot.seam.vectors.algebra import Array

SHAPES = "a vector is a list of numbers, and a matrix is a list of vectors"
MISSING = re.compile(r"(?i)|n/?a|null|none|-|#n/a|#.*[!?]")
WHOLE = re.compile(r"\s*[-+−]?[0-9]+\s*")
EXACT_INTEGER = re.compile(r"0|-?[1-9][0-9]{0,17}|[1-8][0-9]{18}")  # within 64 bits

_GROUPED = {
    ".": re.compile(r"[-+]?[1-9][0-9]{0,2}(,[0-9]{3})+(\.[0-9]*)?"),
    ",": re.compile(r"[-+]?[1-9][0-9]{0,2}(\.[0-9]{3})+(,[0-9]*)?"),
}
_DIGIT_SPACE = re.compile(r"(?<=[0-9])[ \u00a0\u202f'’](?=[0-9]{3}(?![0-9]))")
_PLAIN = str.maketrans({"−": "-", "–": "-", "\u200b": None, "\ufeff": None})
_BRACKETED = re.compile(r"(?s)(?:(?:array|tensor)\(\[+([^\]]*)\].*\)|[\[{(]\[?(.*?)\]?[\]})])")
_NUMPY_SCALAR = re.compile(r"np\.\w+\(([^)]*)\)")
_CODE = re.compile(r"[-+]?0[0-9].*|\+[0-9]+|-?[0-9]{19,}")  # digits that are not a quantity
_BASE64 = re.compile(r"[A-Za-z0-9+/]{6,}={0,2}")
_NUMBER_TYPES = {float, int}


def complex_number(text: str) -> complex | None:
    """The value of text such as `1+2j`, `(1+2j)` or `-3i`."""
    text = text.replace(" ", "")
    if not re.fullmatch(r"\(?[-+0-9.eE]*[0-9.][ij]\)?", text):
        return None
    try:
        return complex(text.replace("i", "j"))
    except ValueError:
        return None


def number_in(cell: str, mark: str) -> float | complex | None:
    """`mark` is the decimal mark."""
    text = _DIGIT_SPACE.sub("", cell.translate(_PLAIN).strip())
    other = "," if mark == "." else "."
    if other in text:
        if not _GROUPED[mark].fullmatch(text):
            return None
        text = text.replace(other, "")
    text = text.replace(",", ".")
    try:
        return None if "_" in text else float(text)
    except ValueError:
        return complex_number(text)


def is_number(cell: str) -> bool:
    return number_in(cell, ".") is not None or number_in(cell, ",") is not None


def plain_floats(cells: list[str]) -> list[float] | None:
    """The quick way, for cells that are all finite numbers as Python writes them."""
    try:
        found = list(map(float, cells))
    except ValueError:
        return None
    return found if math.isfinite(sum(found)) and "_" not in "".join(cells) else None


def _items(cell: str) -> list[str]:
    text = cell.strip()
    if bracketed := _BRACKETED.fullmatch(text):
        text = bracketed[bracketed.lastindex or 1]
    if "np." in text:
        text = _NUMPY_SCALAR.sub(r"\1", text)
    if ";" in text:
        return text.replace(",", ".").split(";")
    return text.split("," if "," in text else None)


def is_vector_cell(cell: str, needs_brackets: bool = True) -> bool:
    if is_number(cell) or (needs_brackets and not _BRACKETED.fullmatch(cell.strip())):
        return False
    items = _items(cell)[:3]
    is_list = len(items) > 1 or cell.lstrip().startswith("[")
    return is_list and bool(items) and all(number_in(item, ".") is not None for item in items)


def is_base64(value: Any) -> bool:
    return isinstance(value, str) and len(value) % 4 == 0 and bool(_BASE64.fullmatch(value))


def plain_matrix(rows: Sequence[Any]) -> Array | None:
    """The quick way, for lists of equal length that hold only finite floats and integers."""
    if set(map(type, rows)) == {list} and _NUMBER_TYPES.issuperset(map(type, chain(*rows))):
        with suppress(ValueError, OverflowError):
            matrix = np.array(rows, float)
            return matrix if np.isfinite(matrix).all() else None
    return None


def vector_of(value: Any, name: str, row: int, span: Span | None = None) -> Array:
    """From a list, an array, a list written as text, or float32 values in base64."""
    if isinstance(value, str):
        value = _text_vector(value, name, row, span)
    if hasattr(value, "detach"):
        value = tensor_array(value)
    if isinstance(value, np.ndarray) and value.ndim == 1 and value.dtype.kind in "fciu":
        vector = value
    else:
        items = value.tolist() if hasattr(value, "tolist") else value
        if not isinstance(items, list | tuple):
            message = f"TypeError: {name}: row {row} is {described(items)}, not a list"
            raise error(message, span, help=SHAPES)
        if not _NUMBER_TYPES.issuperset(map(type, items)):
            items = [_component(item, name, row, at) for at, item in enumerate(items)]
        try:
            vector = np.array(items, complex if complex in map(type, items) else float)
        except OverflowError:
            raise error(f"{name}: row {row} holds an integer too large for a float") from None
    for at in np.flatnonzero(~np.isfinite(vector))[:1]:
        raise not_finite(name, row, at, str(vector[at]), span)
    return vector


def tensor_array(tensor: Any) -> Array:
    """A PyTorch tensor, wherever it is and whether or not it tracks gradients."""
    tensor = tensor.detach().cpu()
    is_foreign = "bfloat16" in str(tensor.dtype) or "float8" in str(tensor.dtype)
    return np.asarray((tensor.float() if is_foreign else tensor).numpy())


def _text_vector(cell: str, name: str, row: int, span: Span | None) -> Any:
    if is_base64(cell) and not is_number(cell):
        with suppress(ValueError):
            return np.frombuffer(base64.b64decode(cell), "<f4")
    items = _items(cell)
    if not items:
        raise error(f"{name}: row {row} has no vector", span)
    if found := plain_floats(items):
        return np.array(found)
    parsed = [number_in(item, ".") for item in items]
    if None in parsed:
        at = parsed.index(None)
        if "..." in items[at]:
            raise error(
                f"{name}: the vector of row {row} was cut short with `...` when it was saved",
                span,
                help="save lists, as with array.tolist(), or save as Parquet or .npy",
            )
        raise not_finite(name, row, at, f"`{items[at].strip()[:38]}`", span)
    return parsed


def _component(item: Any, name: str, row: int, component: int) -> float | complex:
    item = item.item() if isinstance(item, np.generic) else item
    if isinstance(item, int | float | complex) and not isinstance(item, bool):
        return item
    if isinstance(item, str) and (number := complex_number(item)) is not None:
        return number
    raise not_finite(name, row, component, described(item))


def cell_of(value: Any) -> Cell:
    """A value as a column keeps it. A date becomes ISO text, and a list JSON text."""
    if isinstance(value, np.datetime64):
        value = value.astype("datetime64[us]") if "[ns]" in value.dtype.name else value
    value = value.tolist() if isinstance(value, np.generic | np.ndarray) else value
    if isinstance(value, str):  # JSON can spell half of a character, which nothing can store
        return str(value) if value.isascii() else value.encode(errors="replace").decode()
    if value is None or isinstance(value, bool):
        return value
    if isinstance(value, int):
        return int(value) if -(2**63) <= value < 2**63 else str(value)
    if isinstance(value, float) or type(value).__name__ == "Decimal":
        return None if math.isnan(value) else float(value)
    if isinstance(value, bytes):
        with suppress(UnicodeDecodeError):
            return value.decode()
        return value.hex()
    if isinstance(value, list | tuple | dict):
        return cell_of(json.dumps(value, ensure_ascii=False, default=cell_of))
    if type(value).__name__ in ("NAType", "NaTType"):
        return None
    return str(value)


def label_of(value: Any) -> str:
    if type(value) is str and value.isascii():
        return value
    cell = cell_of(value)
    if isinstance(cell, float) and cell.is_integer():
        return str(int(cell))
    return "" if cell is None else str(cell)


def typed_cells(cells: Sequence[str], mark: str) -> Sequence[Cell]:
    """A column of text as integers, numbers or truth values, if all of it is one of those."""

    def present() -> Iterable[str]:
        return (cell for cell in cells if not MISSING.fullmatch(cell) and cell.lower() != "nan")

    def is_quantity(cell: str) -> bool:
        return not _CODE.fullmatch(cell) and isinstance(number_in(cell, mark), float)

    readings: list[tuple[Callable[[str], Any], Callable[[str], Any]]] = [
        (EXACT_INTEGER.fullmatch, int),
        (is_quantity, lambda cell: number_in(cell, mark)),
        (lambda cell: cell.lower() in ("true", "false"), lambda cell: cell.lower() == "true"),
    ]
    for fits, convert in readings if any(present()) else ():
        if all(map(fits, present())):
            return CellSpool(cell_of(convert(c)) if fits(c) else None for c in cells).finish()
    return CellSpool(cell or None for cell in cells).finish()
