"""What is keyed in one go, and the savings that show only once the lines are in order."""

from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

from pentaglot.core.source import Span
from pentaglot.paramath.graph.nodes import ANS, Graph, Node, postorder, replaced

_LONGEST_PERIOD = 8


class Statement(NamedTuple):
    target: str | None  # None for a result that is only shown
    node: Node
    hidden: bool
    span: Span


class Entry(NamedTuple):
    statements: tuple[Statement, ...]
    times: int = 1


def variables_read(node: Node) -> set[str]:
    return {each.text for each in postorder([node]) if each.op == "variable"}


def operations_in(entries: Iterable[Entry]) -> set[str]:
    roots = (each.node for entry in entries for each in entry.statements)
    return {node.op for node in postorder(roots)}


def with_repeats_joined(entries: Sequence[Entry], fits: Callable[[Entry], bool]) -> list[Entry]:
    """Makes one entry of the same stores, keyed again and again."""
    singles = [
        entry.statements[0] if entry.times == 1 and entry.statements[0].target else None
        for entry in entries
    ]
    shapes = [each and each[:3] for each in singles]
    joined, at = [], 0
    while at < len(entries):
        entry = entries[at]
        for period in range(1, _LONGEST_PERIOD + 1):
            block = shapes[at : at + period]
            if None in block or block != shapes[at + period : at + 2 * period]:
                continue
            looped = Entry(tuple(filter(None, singles[at : at + period])), 2)
            if fits(looped):
                times = 2
                while block == shapes[at + times * period : at + (times + 1) * period]:
                    times += 1
                entry = looped._replace(times=times)
                at += times * period - 1
                break
        joined.append(entry)
        at += 1
    return joined


def through_ans(graph: Graph, entries: Sequence[Entry]) -> list[Entry]:
    """Reads `ans` for what the step before has stored, and drops stores that nothing then reads."""
    forwarded, previous = [], None
    for entry in entries:
        statements = list(entry.statements)
        if entry.times > 1 and previous != _hidden_store(statements[-1]):
            previous = None  # `ans` is something else from the second pass on
        for index, statement in enumerate(statements):
            if previous:
                node = replaced(
                    graph, statement.node, {graph.variable(previous): graph.variable(ANS)}
                )
                statements[index] = statement._replace(node=node)
            previous = _hidden_store(statement)
        forwarded.append(entry._replace(statements=tuple(statements)))
    return _without_dead_stores(forwarded)


def _hidden_store(statement: Statement) -> str | None:
    return statement.target if statement.hidden else None


def _without_dead_stores(entries: list[Entry]) -> list[Entry]:
    live: set[str] = set()
    kept = []
    for entry in reversed(entries):
        if entry.times > 1:
            live |= read_before_stored(entry.statements)
        statements = []
        for statement in reversed(entry.statements):
            if statement.hidden and statement.target not in live:
                statement = statement._replace(target=ANS)
            live = live - {statement.target} | variables_read(statement.node)
            statements.append(statement)
        if not (entry.times == 1 and statement.target == statement.node.text == ANS):
            kept.append(entry._replace(statements=tuple(reversed(statements))))
    return kept[::-1]


def read_before_stored(statements: Iterable[Statement]) -> set[str]:
    read: set[str] = set()
    stored: set[str | None] = set()
    for statement in statements:
        read |= variables_read(statement.node) - stored
        stored.add(statement.target)
    return read


def renamed(graph: Graph, entry: Entry, names: dict[str, str]) -> Entry:
    changes = {graph.variable(old): graph.variable(new) for old, new in names.items()}
    return entry._replace(
        statements=tuple(
            each._replace(
                target=names.get(each.target or "", each.target),
                node=replaced(graph, each.node, changes),
            )
            for each in entry.statements
        )
    )
