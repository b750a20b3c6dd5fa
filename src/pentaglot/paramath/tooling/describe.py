"""The compiler's stages as text, for `--debug`."""

from collections.abc import Iterator

from pentaglot.paramath.api import Listing, Program
from pentaglot.paramath.graph.nodes import Node, postorder
from pentaglot.paramath.syntax.parser import Module
from pentaglot.paramath.syntax.tree import (
    Assign,
    Call,
    Expression,
    Name,
    Number,
    Repeat,
    Return,
    statements_in,
)


def printable(text: str) -> str:
    """With escapes for characters that could hide a part of it on a terminal."""
    return "".join(
        char if char.isprintable() or char in "\n\t" else ascii(char)[1:-1] for char in text
    )


def stages(module: Module, program: Program, listing: Listing) -> Iterator[str]:
    for statement in statements_in(module.body):
        match statement:
            case Assign(value=expression) | Return(value=expression) | Repeat(times=expression):
                content = _bracketed(expression)
            case _:
                content = printable(statement.span.text)
        yield f"parse: line {statement.span.line}: {type(statement).__name__} {content}"
    names: dict[Node, str] = {}
    for result in program.results:
        for node in postorder([result.node], skip=names):
            names[node] = node.text or f"%{node.age}"
            if node.args:
                operands = " ".join(names[arg] for arg in node.args)
                yield f"graph: {names[node]} = {node.op} {operands}"
        yield f"graph: line {result.span.line} returns {names[result.node]}"
    for line in listing.lines:
        role = "hidden step" if line.hidden else "result"
        yield f"schedule: line {line.span.line}: {role} to {line.target}: {line.text}"


def _bracketed(term: Expression) -> str:
    match term:
        case Number(text) | Name(text):
            return text
        case Call(function, arguments):
            return f"{function.name}({', '.join([_bracketed(each) for each in arguments])})"
    links = "".join([f" {link.operator} {_bracketed(link.operand)}" for link in term.links])
    return f"({_bracketed(term.first)}{links})"
