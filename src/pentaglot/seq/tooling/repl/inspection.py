"""The views of an entry that `:ir` offers."""

from collections.abc import Iterator, Mapping

from pentaglot.seq.syntax import tree
from pentaglot.seq.syntax.traversal import inner_bodies
from pentaglot.seq.tooling.editor.stacks import picture
from pentaglot.seq.types.model import Stack

_WIDEST_TERM = 30


def stack_trace(body: tree.Body, stacks: Mapping[tree.Term, Stack]) -> str:
    """Each term, beside the types that it leaves."""
    texts = [" ".join(term.span.text.split())[:_WIDEST_TERM] for term in body]
    width = max(map(len, texts))
    rows = zip(texts, body, strict=True)
    return "\n".join(f"{text:<{width}}  {picture(stacks[term])}" for text, term in rows)


def outline(body: tree.Body) -> str:
    return "\n".join(_outline_lines(body))


def _outline_lines(body: tree.Body) -> Iterator[str]:
    pending: list[tuple[int, tree.Term | str]] = [(0, term) for term in reversed(body)]
    while pending:
        depth, node = pending.pop()
        if isinstance(node, str):
            yield "  " * depth + node
            continue
        text = (
            f" {node.span.text}"
            if isinstance(node, tree.Word | tree.Literal | tree.Name | tree.Bind)
            else ""
        )
        yield "  " * depth + type(node).__name__ + text
        for title, inner in reversed(list(zip(_titles(node), inner_bodies(node), strict=True))):
            pending += [(depth + 1 + bool(title), term) for term in reversed(inner)]
            pending += [(depth + 1, title)] * bool(title)


def _titles(term: tree.Term) -> list[str]:
    match term:
        case tree.If():
            return ["true ->", "false ->"]
        case tree.Match():
            return [f"{arm.variant} ->" for arm in term.arms]
    return [""] * len(inner_bodies(term))
