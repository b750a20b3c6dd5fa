"""A tree as JSON, or as an indented outline."""

import json
from functools import lru_cache

from pentaglot.sigil.syntax.tree import (
    Group,
    Node,
    Op,
    Par,
    Seq,
    Sigil,
    Step,
    Transform,
    Xform,
    print_op,
    print_transform,
    walk,
)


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
