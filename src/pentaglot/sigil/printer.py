"""A tree as text: source that parses back to the same tree, or JSON."""

import json
from functools import lru_cache

from pentaglot.sigil.tree import Group, Node, Op, Par, Seq, Sigil, Step, Transform, Xform, walk


def print_phrase(tree: Node) -> str:
    """One line of source for a tree. Macros were expanded by the parser, and stay so."""
    parts: list[str] = []
    for step, node in walk(tree):
        if isinstance(node, Op):
            parts.append(print_op(node))
        elif step is Step.BETWEEN:
            parts.append(" . " if isinstance(node, Seq) else " || ")
        elif isinstance(node, Group):
            parts.append("(" if step is Step.ENTER else ")")
        elif isinstance(node, Xform) and step is Step.ENTER:
            parts.append(f"{print_transform(node.x)}@ ")
    return "".join(parts)


@lru_cache(maxsize=4096)
def print_op(op: Op) -> str:
    number, rotate, mirror, page, axis = op.sigil
    turn = "" if rotate is None else f"^{axis.removeprefix('T')}{rotate:+}"
    return f"{op.op}@c{number}{turn}{'~' * mirror}{'' if page is None else f'@{page}'}"


def print_transform(x: Transform) -> str:
    amounts = zip("RDT", x, strict=False)
    parts = [f"{axis}{amount:+}" for axis, amount in amounts if amount is not None]
    return " ".join([*parts, "~"] if x.M else parts) or "R+0"


def tree_json(tree: Node) -> str:
    """The tree as one line of JSON. It is built as text because `json` cannot go 10,000 deep."""
    parts: list[str] = []
    for step, node in walk(tree):
        if isinstance(node, Op):
            parts.append(_op_json(node))
        elif step is Step.ENTER:
            parts.append(_json_opening(node))
        elif step is Step.BETWEEN:
            parts.append(", ")
        else:
            parts.append("]}" if isinstance(node, Seq | Par) else "}")
    return "".join(parts)


def tree_outline(tree: Node, deepest_indent: int = 40) -> str:
    """The tree with a node to a line. Below `deepest_indent`, depth is a number, not a margin."""
    lines: list[str] = []
    depth = 0
    for step, node in walk(tree):
        if step in (Step.LEAF, Step.ENTER):
            margin = "  " * depth if depth <= deepest_indent else f"[{depth}] "
            lines.append(margin + _heading(node))
        depth += (step is Step.ENTER) - (step is Step.LEAVE)
    return "\n".join(lines)


def _heading(node: Node) -> str:
    if isinstance(node, Op):
        return f"Op {print_op(node)}"
    return f"Xform {print_transform(node.x)}" if isinstance(node, Xform) else type(node).__name__


def _json_opening(node: Seq | Par | Group | Xform) -> str:
    match node:
        case Seq():
            return '{"kind": "Seq", "items": ['
        case Par():
            return '{"kind": "Par", "branches": ['
        case Group():
            return '{"kind": "Group", "body": '
        case Xform():
            return f'{{"kind": "Xform", "x": {json.dumps(_written(node.x))}, "body": '


@lru_cache(maxsize=4096)
def _op_json(op: Op) -> str:
    sigil = {"kind": "Sigil", **_written(op.sigil)}
    if op.sigil.axis == "T":
        del sigil["axis"]
    return json.dumps({"kind": "Op", "op": op.op, "sigil": sigil})


def _written(fields: Sigil | Transform) -> dict[str, object]:
    return {
        name: value
        for name, value in fields._asdict().items()
        if value is not None and value is not False
    }
