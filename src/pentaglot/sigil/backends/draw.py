"""A phrase as an SVG picture of its normal form: sequences run across, products stack down."""

import math
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from pentaglot.core.diagnostics import error
from pentaglot.core.limits import recursion_room
from pentaglot.core.wording import counted
from pentaglot.sigil.limits import MAX_DRAWN
from pentaglot.sigil.semantics.normal import normalize
from pentaglot.sigil.syntax.classes import TRIPLES, Triple, belt_address
from pentaglot.sigil.syntax.parser import as_tree
from pentaglot.sigil.syntax.tree import Group, Op, Par, Phrase, Seq, Step, walk

_RADIUS = 36
_DOT_RING = 23
_CELL_WIDTH, _CELL_HEIGHT, _LINE_HEIGHT = 96, 112, 15
_GAP = 22  # between neighbours, where their operator is drawn
_PADDING = 10
_LEAST_WIDTH = 620  # of a picture whose width is left to us
_SHAPE = 1.7  # and its width over its height, roughly, once it needs more than that
_LEAST_ROOM = 2 * (_CELL_WIDTH + _GAP)  # however deep the brackets

_STYLE = """
.paper{fill:#fff}
.rim,.joint{fill:none;stroke:#27303f;stroke-width:2}
.joint{stroke:#667085;stroke-width:1.4}
.frame{fill:none;stroke:#c6ccd8}
.dot{fill:#b4bccb}.lit{fill:#0b7a6b}.notch{fill:#c2410c}
.mark{fill:#4f46e5}.turn{fill:none;stroke:#4f46e5;stroke-width:2}
text{font:12px ui-monospace,Menlo,Consolas,"DejaVu Sans Mono",monospace;text-anchor:middle}
.name{fill:#27303f}.value{fill:#667085}
@media (prefers-color-scheme:dark){
.paper{fill:#171b24}.rim{stroke:#d5dae5}.joint{stroke:#98a2b3}.frame{stroke:#3b4354}
.dot{fill:#566073}.lit{fill:#4fd6be}.notch{fill:#fb923c}.mark{fill:#a5b4fc}.turn{stroke:#a5b4fc}
.name{fill:#e4e8f0}.value{fill:#98a2b3}}
"""


class _Box(NamedTuple):
    """Something laid out: its own markup, and the boxes inside it with their corners."""

    width: float
    height: float
    markup: str = ""
    inside: Sequence[tuple[float, float, "_Box"]] = ()


_CIRCLE = f'<circle class="joint" cx="{_GAP / 2:g}" cy="{_GAP / 2:g}" r="%d"/>'
_THEN = _Box(_GAP, _GAP, _CIRCLE % 3)
_BESIDE = _Box(_GAP, _GAP, _CIRCLE % 7 + '<path class="joint" d="M6 6l10 10M16 6l-10 10"/>')


def draw_phrase(
    phrase: str | Phrase, *, reflect: Iterable[str] = (), width: int | None = None
) -> str:
    """An SVG document with one glyph for each operation, after its transforms.

    It keeps within `width` pixels as far as its brackets allow. By default it is wider than tall.
    """
    tree = as_tree(phrase)
    count = sum(step is Step.LEAF for step, _ in walk(tree))
    if count > MAX_DRAWN:
        raise error(f"cannot draw {count:,} operations: the limit is {MAX_DRAWN:,}")
    if width is None:
        area = count * (_CELL_WIDTH + _GAP) * (_CELL_HEIGHT + _PADDING)
        width = max(_LEAST_WIDTH, round(math.sqrt(area * _SHAPE)))
    with recursion_room(6 * MAX_DRAWN):
        picture = _padded(_product(normalize(tree, reflect=reflect), width - 2 * _PADDING))
    return _document(picture, count)


def _document(picture: _Box, count: int) -> str:
    width, height = f"{picture.width:g}", f"{picture.height:g}"
    return "\n".join(
        [
            f'<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}"'
            f' viewBox="0 0 {width} {height}" role="img">',
            f"<title>A sigil phrase of {counted(count, 'operation')}</title>",
            f"<style>{_STYLE}</style>",
            f'<rect class="paper" width="{width}" height="{height}"/>',
            *_flattened(picture),
            "</svg>\n",
        ]
    )


def _flattened(picture: _Box) -> Iterator[str]:
    """Every box at its absolute place: XML readers refuse deep nesting."""
    pending = [(0.0, 0.0, picture)]
    while pending:
        x, y, box = pending.pop()
        if box.markup:
            yield f'<g transform="translate({x:g} {y:g})">{box.markup}</g>'
        pending += [(x + dx, y + dy, inner) for dx, dy, inner in reversed(box.inside)]


def _product(par: Par, room: float) -> _Box:
    """Branches go down; if that would be taller than there is room across, on in more columns."""
    branches = [_sequence(branch, room) for branch in par.branches]
    stacked = _stacked(branches, goes_on=False)
    fitting = int((room + _GAP) // (stacked.width + _GAP))
    if fitting < 2 or stacked.height <= room:
        return stacked
    each = math.ceil(len(branches) / fitting)
    x, inside = 0.0, []
    for start in range(0, len(branches), each):
        column = _stacked(branches[start : start + each], goes_on=start + each < len(branches))
        inside.append((x, 0.0, column))
        x += column.width + _GAP
    height = max(column.height for _, _, column in inside)
    rules = "".join(f"M{left - _GAP / 2:g} 0v{height:g}" for left, _, _ in inside[1:])
    return _Box(x - _GAP, height, f'<path class="frame" d="{rules}"/>' * bool(rules), inside)


def _stacked(branches: Sequence[_Box], goes_on: bool) -> _Box:
    rows = [row for branch in branches for row in (branch, _BESIDE)]
    return _column(rows if goes_on else rows[:-1])


def _sequence(seq: Seq, room: float) -> _Box:
    rows: list[list[_Box]] = [[]]
    used = 0.0
    for place, term in enumerate(seq.items):
        then = [_THEN] * (place + 1 < len(seq.items))
        joint = _GAP * len(then)
        box = _framed(term, room - joint) if isinstance(term, Group) else _cell(term)
        if place and used + box.width + joint > room:
            rows.append([])
            used = 0
        rows[-1] += [box, *then]
        used += box.width + joint
    return _column([_row(row) for row in rows], centred=False, gap=_PADDING)


def _framed(group: Group, room: float) -> _Box:
    assert isinstance(group.body, Par)
    box = _padded(_product(group.body, max(room - 2 * _PADDING, _LEAST_ROOM)))
    frame = f'<rect class="frame" width="{box.width:g}" height="{box.height:g}" rx="12"/>'
    return box._replace(markup=frame)


def _padded(box: _Box) -> _Box:
    margins = 2 * _PADDING
    return _Box(box.width + margins, box.height + margins, inside=[(_PADDING, _PADDING, box)])


def _row(boxes: Sequence[_Box]) -> _Box:
    """Lines up the centres of glyphs, which lie above their labels, with all other centres."""
    axes = [_RADIUS + 4 if box.width == _CELL_WIDTH else box.height / 2 for box in boxes]
    axis, x = max(axes), 0.0
    inside = []
    for box, own_axis in zip(boxes, axes, strict=True):
        inside.append((x, axis - own_axis, box))
        x += box.width
    return _Box(x, max(y + box.height for _, y, box in inside), inside=inside)


def _column(boxes: Sequence[_Box], centred: bool = True, gap: float = 0) -> _Box:
    width, y = max(box.width for box in boxes), 0.0
    inside = []
    for box in boxes:
        inside.append(((width - box.width) / 2 if centred else 0, y, box))
        y += box.height + gap
    return _Box(width, y - gap, inside=inside)


def _cell(op: Op) -> _Box:
    triple, page = TRIPLES[op.sigil.n], op.sigil.page
    labels = [("name", f"{op.op}@c{triple.number}"), ("value", f"0x{triple.byte:02X}")]
    if page is not None:
        labels.append(("value", f"@{page} → {belt_address(page, triple.byte)}"))
    texts = "".join(
        f'<text class="{kind}" y="{_RADIUS + 17 + _LINE_HEIGHT * line}">{text}</text>'
        for line, (kind, text) in enumerate(labels)
    )
    markup = (
        f'<g class="glyph" transform="translate({_CELL_WIDTH / 2:g} {_RADIUS + 4})">'
        f"<title>c{triple.number}: {triple}</title>{_glyph(triple)}{texts}</g>"
    )
    return _Box(_CELL_WIDTH, _CELL_HEIGHT + _LINE_HEIGHT * (page is not None), markup)


def _glyph(triple: Triple) -> str:
    """The notch points to h₂ and the large dot is ℓ, both clockwise from the top."""
    notch = (
        f'<path class="notch" transform="rotate({90 * triple.scope})"'
        f' d="M-7 {-_RADIUS - 3}h14l-7 11z"/>'
    )
    dots = "".join(_dot(place, lit=place == triple.context) for place in range(8))
    return f'<circle class="rim" r="{_RADIUS}"/>{notch}{dots}{_centre_mark(triple.modality)}'


def _dot(place: int, lit: bool) -> str:
    angle = place * math.tau / 8
    x, y = _DOT_RING * math.sin(angle), -_DOT_RING * math.cos(angle)
    kind, radius = ("lit", 4.5) if lit else ("dot", 2.2)
    return f'<circle class="{kind}" cx="{x:.1f}" cy="{y:.1f}" r="{radius}"/>'


def _centre_mark(modality: int) -> str:
    if modality == 0:
        return '<circle class="mark" r="5"/>'
    # A triangle that leads an arc clockwise; its mirror image turns the other way.
    return (
        f'<g transform="scale({1 if modality == 1 else -1} 1)">'
        '<path class="turn" d="M8.5 1A8.5 8.5 0 1 1 0 -7.5"/>'
        '<path class="mark" d="M-1 -13.5l10 6-10 6z"/></g>'
    )
