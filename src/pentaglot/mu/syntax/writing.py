"""From a value to JSON text, at any depth."""

import json
import sys
from collections.abc import Iterator
from hashlib import sha256
from itertools import islice
from json.encoder import encode_basestring, encode_basestring_ascii
from typing import Any

from pentaglot.mu.limits import MAX_SHOWN_CHARACTERS
from pentaglot.mu.syntax.integers import write_integer
from pentaglot.mu.syntax.values import CONTAINERS, Mu, bottom_up, children

_SAFE_RECURSION = 10_000
_WORDS = {None: "null", True: "true", False: "false"}

_ENCODER = json.JSONEncoder(ensure_ascii=False, allow_nan=False)

# `JSONEncoder.encode` builds one of these at every call, which is half the cost of a small record.
_chunks = json.encoder.c_make_encoder(  # type: ignore[attr-defined]
    None, _ENCODER.default, encode_basestring, None, ":", ",", False, False, False
)


def json_module_is_safe() -> bool:
    """Whether `json` will raise RecursionError on a deep value before the C stack overflows."""
    return sys.getrecursionlimit() <= _SAFE_RECURSION


def dumps(value: Mu) -> str:
    """One line of JSON with no spaces, keys in their order and Unicode as it is."""
    if json_module_is_safe():
        try:
            return "".join(_chunks(value, 0))
        except (RecursionError, ValueError):
            pass  # too deep, or an integer too long
    return "".join(_pieces(value))


def preview(value: Mu, width: int = MAX_SHOWN_CHARACTERS) -> str:
    """The start of the value's JSON, at a cost that does not depend on the rest."""
    text = ""
    for piece in _pieces(value, spaced=True, clip=width):
        text += piece
        if len(text) > width:
            return text[:width] + "..."
    return text


def sha256_of(value: Mu, *, spaced: bool, ascii_only: bool) -> str:
    """Hex SHA-256 of the value's JSON with sorted keys."""
    digest = sha256()
    pieces = _pieces(value, spaced=spaced, ascii_only=ascii_only, sort_keys=True)
    while text := "".join(islice(pieces, 4096)):
        digest.update(text.encode("utf-8", "surrogatepass"))
    return digest.hexdigest()


def least_length(value: Mu) -> int:
    """A close lower bound on `len(dumps(value))`, found without expanding the shared parts."""
    lengths: dict[int, int] = {}

    def length(part: Mu) -> int:
        if type(part) in CONTAINERS:
            return lengths[id(part)]
        if type(part) is int:
            return max(part.bit_length() * 3 // 10, 1)
        return len(part) + 2 if type(part) is str else 3

    for node in bottom_up(value, lengths):
        keys = sum(map(len, node)) + 3 * len(node) if type(node) is dict else 0
        lengths[id(node)] = 1 + len(node) + keys + sum(map(length, children(node)))
    return length(value)


def _pieces(
    value: Mu,
    *,
    spaced: bool = False,
    ascii_only: bool = False,
    sort_keys: bool = False,
    clip: int | None = None,
) -> Iterator[str]:
    """The JSON in order. With `clip`, only that many characters of it need be right."""
    comma, colon = (", ", ": ") if spaced else (",", ":")
    quote = encode_basestring_ascii if ascii_only else encode_basestring
    # For each open container, its closing bracket; above that, its other members, if it has any.
    stack: list[Any] = []
    while True:
        kind = type(value)
        if kind is dict and value:
            rest: Any = iter(sorted(value.items()) if sort_keys else value.items())
            stack += ("}", rest) if len(value) > 1 else "}"
            key, value = next(rest)
            yield f"{{{quote(key[:clip])}{colon}"
            continue
        if kind is list and value:
            rest = iter(value)
            stack += ("]", rest) if len(value) > 1 else "]"
            value = next(rest)
            yield "["
            continue
        yield quote(value[:clip]) if kind is str else _leaf(value, clip)
        while stack:
            if type(stack[-1]) is str:
                yield stack.pop()
            elif (value := next(stack[-1], stack)) is stack:
                stack.pop()
            elif stack[-2] == "]":
                yield comma
                break
            else:
                key, value = value
                yield f"{comma}{quote(key[:clip])}{colon}"
                break
        else:
            return


def _leaf(value: Mu, clip: int | None) -> str:
    if type(value) is int:
        if clip is not None and value.bit_length() > 64 * clip:
            return f"<an integer of about {value.bit_length() * 30103 // 100000} digits>"
        return write_integer(value)
    return _WORDS[value] if value is None or type(value) is bool else _ENCODER.encode(value)
