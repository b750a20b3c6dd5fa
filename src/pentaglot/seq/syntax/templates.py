"""The templates of `format`."""

import re
from typing import NamedTuple

from pentaglot.core.diagnostics import error
from pentaglot.core.source import Span
from pentaglot.seq.limits import MAX_FORMAT_WIDTH

_PIECE = re.compile(r"(?P<text>[^{}]+) | (?P<brace>\{\{|\}\}) | \{(?P<hole>[^{}]*)\} | .", re.X)
_HOLE = re.compile(
    r"""(?: : (?: (?P<fill>.)? (?P<align>[<^>]) )? (?P<sign>\+)? (?P<zeros>0)? (?P<width>[0-9]*)
        (?: \. (?P<precision>[0-9]+) )? (?P<style>[xXobe?]?) )?""",
    re.VERBOSE | re.DOTALL,
)


class Hole(NamedTuple):
    """In the order of `_format.value`'s inputs. A character is its code, or 0 for none."""

    fill: int
    align: int  # < ^ or >; or = to pad a number with zeros after its sign
    has_sign: bool
    width: int
    precision: int  # -1 for none
    style: int

    @property
    def needs(self) -> str:
        """The name of the one type that suits it, if any."""
        if chr(self.style) in "xXob":
            return "Int"
        return "Float" if self.precision >= 0 or chr(self.style) == "e" else ""


def read_template(template: bytes, span: Span) -> list[bytes | Hole]:
    pieces: list[bytes | Hole] = []
    for found in _PIECE.finditer(template.decode(errors="surrogateescape")):
        if found["hole"] is not None:
            pieces.append(_hole(found["hole"], span))
        elif text := found["text"] or (found["brace"] or "")[:1]:
            pieces.append(text.encode(errors="surrogateescape"))
        else:
            brace = found[0]
            raise error(
                f"format: a `{brace}` in the template has no partner",
                span,
                help=f"write {brace * 2} for the brace itself",
            )
    return pieces


def _hole(text: str, span: Span) -> Hole:
    found = _HOLE.fullmatch(text)
    shown = "{" + text[:40].encode(errors="replace").decode() + "}"
    if found is None or (found["precision"] and found["style"] not in ("", "e")):
        raise error(
            f"format: cannot read `{shown}` in the template",
            span,
            help="each {} takes the next value; it may be as in {:>8}, {:.2} or {:08x}",
        )
    width, precision = int((found["width"] or "0")[:9]), int((found["precision"] or "-1")[:9])
    if max(width, precision) > MAX_FORMAT_WIDTH:
        raise error(f"format: `{shown}` is past the limit of {MAX_FORMAT_WIDTH:,} characters", span)
    fill = found["fill"] or ("0" if found["zeros"] else " ")
    align = found["align"] or ("=" if found["zeros"] else "\0")
    return Hole(
        ord(fill), ord(align), bool(found["sign"]), width, precision, ord(found["style"] or "\0")
    )
