"""Where things are in a rule file. It accepts any text, because editors ask mid-keystroke."""

from __future__ import annotations

import json
import re
from collections.abc import Iterator

from pentaglot.core.source import Source, Span

TOKEN = re.compile(r'"(?:[^"\\\n]++|\\.?)*+"?|[][{}:,]|[^][{}:,"\s]+')


class Node:
    """A value as written. `key` is the node of its key, if it is a member of an object."""

    __slots__ = ("children", "end", "key", "source", "start")

    def __init__(self, source: Source, start: int, end: int) -> None:
        self.source = source
        self.start = start
        self.end = end
        self.key: Node | None = None
        self.children: list[Node] = []

    @property
    def span(self) -> Span:
        return self.source.span(self.start, self.end)

    @property
    def opener(self) -> str:
        return self.source.text[self.start : self.start + 1]

    @property
    def string(self) -> str | None:
        """What a string says, as far as it has been typed; None for any other value."""
        if self.opener != '"':
            return None
        try:
            return str(json.loads(self.span.text))
        except ValueError:
            return self.span.text.strip('"')

    @property
    def variable(self) -> str | None:
        """The name, if this is a variable site."""
        name = self.member("var") if len(self.children) == 1 else None
        return name.string if name else None

    def member(self, key: str) -> Node | None:
        return next((each for each in self.children if each.key and each.key.string == key), None)

    def holds(self, offset: int) -> bool:
        return (self.key or self).start <= offset <= self.end

    def sites(self) -> Iterator[tuple[str, Node]]:
        """Each variable site within, in order, with its name."""
        pending = [self]
        while pending:
            node = pending.pop()
            if (name := node.variable) is not None:
                yield name, node
            else:
                pending += reversed(node.children)

    def path_to(self, offset: int) -> list[Node]:
        """The nodes that hold `offset`, from this one inwards."""
        path = [self]
        while inner := next((each for each in path[-1].children if each.holds(offset)), None):
            path.append(inner)
        return path


def outline(source: Source) -> Node:
    """The first value in `source`. Whatever is left open runs to the end of the text."""
    top = Node(source, len(source.text), len(source.text))
    stack = [top]
    key = None
    for token in TOKEN.finditer(source.text):
        char, parent = token[0][0], stack[-1]
        if char in "]}":
            key = None
            if parent is not top:
                stack.pop().end = token.end()
        elif char == ":":
            if parent.opener == "{" and parent.children and parent.children[-1].key is None:
                key = parent.children.pop()
        elif char == ",":
            key = None
        else:
            node = Node(source, *token.span())
            node.key, key = key, None
            parent.children.append(node)
            if char in "[{":
                node.end = len(source.text)
                stack.append(node)
    return top.children[0] if top.children else top


def rule_nodes(root: Node) -> list[Node]:
    """The rules of a list or a seed."""
    listed = root.member("projections") if root.opener == "{" else root
    return listed.children if listed and listed.opener == "[" else []
