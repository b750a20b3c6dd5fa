"""From a value to JSON text, at any depth."""

import json
import marshal
import sys
from collections.abc import Iterator, Sequence
from itertools import islice
from json.encoder import encode_basestring, encode_basestring_ascii
from typing import Any

from pentaglot.mu.limits import MAX_SHOWN_CHARACTERS
from pentaglot.mu.syntax.integers import write_integer
from pentaglot.mu.syntax.numbers import SPELLED, Spelled
from pentaglot.mu.syntax.values import CONTAINERS, KINDS, Mu, bottom_up, children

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
    """One line of JSON with no spaces; keys in their order, numbers and Unicode as they were.

    Half of a surrogate pair is escaped, so the text can always be saved as UTF-8.
    """
    if json_module_is_safe():
        try:
            if Spelled.in_use and not _is_plain(value):
                return _encodable(_spelled(value))
            return _encodable("".join(_chunks(value, 0)))
        except (RecursionError, ValueError):
            pass  # too deep, or an integer too long
    return _encodable("".join(_pieces(value)))


def indented(value: Mu, indent: int) -> str:
    """As `dumps`, with each item on a line of its own."""
    parts: list[str] = []
    depth = 0
    for piece in _pieces(value, spaced=True):
        if piece in ("]", "}"):
            depth -= 1
            parts += ("\n", " " * (indent * depth), piece)
        elif piece[0] in "[{," and piece not in ("[]", "{}"):
            depth += piece[0] != ","
            parts += (piece[0], "\n", " " * (indent * depth), piece[1:].lstrip(" "))
        else:
            parts.append(piece)
    return _encodable("".join(parts))


def _is_plain(value: Mu) -> bool:
    """Whether `json` would write the value rightly. It forgets spellings; marshal refuses them."""
    try:
        marshal.dumps(value)
    except ValueError:
        return False
    return True


def _spelled(value: Mu) -> str:
    kind = type(value)
    if kind is str:
        return encode_basestring(value)
    if kind is list:
        return f"[{','.join([_spelled(item) for item in value])}]"
    if kind is dict:
        parts = [f"{encode_basestring(key)}:{_spelled(item)}" for key, item in value.items()]
        return f"{{{','.join(parts)}}}"
    return repr(value) if kind is int or kind in SPELLED else "".join(_chunks(value, 0))


def _encodable(text: str) -> str:
    return text if text.isascii() else text.encode("utf-8", "backslashreplace").decode()


def preview(value: Mu, width: int = MAX_SHOWN_CHARACTERS) -> str:
    """The start of the value's JSON, at a cost that does not depend on the rest."""
    text = ""
    for piece in _pieces(value, spaced=True, clip=width):
        text += piece
        if len(text) > width:
            return text[:width] + "..."
    return text


def show_name(name: str) -> str:
    return name if name.isidentifier() else preview(name)


def show_path(keys: Sequence[str | int]) -> str:
    return "".join(f"[{key}]" if isinstance(key, int) else f".{show_name(key)}" for key in keys)


def sha256_of(value: Mu, *, spaced: bool, ascii_only: bool) -> str:
    """Hex SHA-256 of the value's JSON with sorted keys, and numbers as if unspelled."""
    from hashlib import sha256

    digest = sha256()
    pieces = _pieces(value, spaced=spaced, ascii_only=ascii_only, canonical=True)
    while text := "".join(islice(pieces, 4096)):
        digest.update(text.encode("utf-8", "surrogatepass"))
    return digest.hexdigest()


def least_length(value: Mu, indent: int = 0) -> int:
    """A close lower bound on the length of its JSON, found without expanding the shared parts."""
    lengths: dict[int, int] = {}
    breaks: dict[int, int] = {}

    def length(part: Mu) -> int:
        if type(part) in CONTAINERS:
            return lengths[id(part)]
        if type(part) is int:
            return max(part.bit_length() * 3 // 10, 1)
        if type(part) in SPELLED:
            return len(part.text)
        return len(part) + 2 if type(part) is str else 3

    for node in bottom_up(value, lengths):
        keys = sum(map(len, node)) + 3 * len(node) if isinstance(node, dict) else 0
        lengths[id(node)] = 1 + len(node) + keys + sum(map(length, children(node)))
        if indent and node:
            inner = len(node) + sum(breaks.get(id(child), 0) for child in children(node))
            breaks[id(node)] = inner + 1
            lengths[id(node)] += indent * inner
    return length(value)


def _pieces(
    value: Mu,
    *,
    spaced: bool = False,
    ascii_only: bool = False,
    canonical: bool = False,
    clip: int | None = None,
) -> Iterator[str]:
    """The JSON in order. With `clip`, only that many characters of it need be right."""
    comma, colon = (", ", ": ") if spaced else (",", ":")
    quote = encode_basestring_ascii if ascii_only else encode_basestring
    # For each open container, its closing bracket; above that, its other members, if it has any.
    stack: list[Any] = []
    while True:
        kind = KINDS.get(type(value))
        if kind is dict and value:
            rest: Any = iter(sorted(value.items()) if canonical else value.items())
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
        yield quote(value[:clip]) if kind is str else _leaf(value, clip, canonical)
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


def _leaf(value: Mu, clip: int | None, canonical: bool) -> str:
    if type(value) in SPELLED:
        return str(value.canonical() if canonical else value.text)
    if type(value) is int:
        if clip is not None and value.bit_length() > 64 * clip:
            return f"<an integer of about {value.bit_length() * 30103 // 100000} digits>"
        return write_integer(value)
    return _WORDS[value] if value is None or type(value) is bool else _ENCODER.encode(value)
