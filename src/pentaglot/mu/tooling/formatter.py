"""The layout of rule files. Only white space changes: every token keeps its spelling."""

from collections.abc import Iterator

from pentaglot.core.source import Source
from pentaglot.mu.syntax.dialects import is_rule_text
from pentaglot.mu.syntax.outline import TOKEN, Node, outline, rule_nodes
from pentaglot.mu.syntax.reading import parse

_WIDTH = 100
_INDENT = "  "
_MAX_LEVELS = 20  # anything deeper stays on one line, or a long numeral would fill a disk


def format_source(source: Source) -> str:
    """Each rule starts a line, and whatever fits on its line stays there."""
    if is_rule_text(source):
        from pentaglot.mu.tooling.text_formatter import format_text

        return format_text(source)
    parse(source)
    root = outline(source)
    always_open = {root, root.member("projections")} if rule_nodes(root) else set()
    return "\n".join(_lines(root, 0, "", always_open)) + "\n"


def _lines(node: Node, level: int, suffix: str, always_open: set[Node | None]) -> Iterator[str]:
    prefix = _INDENT * level + (f"{node.key.span.text}: " if node.key else "")
    if node not in always_open:
        unbreakable = not node.children or level >= _MAX_LEVELS or node.variable is not None
        flat = _flat(node, None if unbreakable else _WIDTH - len(prefix) - len(suffix))
        if flat is not None:
            yield prefix + flat + suffix
            return
    yield prefix + node.opener
    for child in node.children:
        yield from _lines(child, level + 1, "" if child is node.children[-1] else ",", always_open)
    yield _INDENT * level + node.source.text[node.end - 1] + suffix


def _flat(node: Node, room: int | None) -> str | None:
    """The node on one line, or None if that needs more than `room`."""
    pieces = []
    length = 0
    for token in TOKEN.finditer(node.source.text, node.start, node.end):
        pieces.append(f"{token[0]} " if token[0] in ",:" else token[0])
        length += len(pieces[-1])
        if room is not None and length > room:
            return None
    return "".join(pieces)
