"""Call-graph algorithms, without recursion since programs can be long chains of words."""

from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping
from typing import TypeVar

Node = TypeVar("Node", bound=Hashable)


def components(
    nodes: Iterable[Node], successors: Callable[[Node], Iterable[Node]]
) -> list[list[Node]]:
    """Strongly connected components (Tarjan), each after all those that it leads to."""
    found: list[list[Node]] = []
    lowest: dict[Node, int] = {}
    finished: set[Node] = set()
    pending: list[Node] = []
    path: list[tuple[Node, int, Iterator[Node]]] = []

    def enter(node: Node) -> None:
        lowest[node] = len(pending)
        path.append((node, len(pending), iter(successors(node))))
        pending.append(node)

    for root in nodes:
        if root not in lowest:
            enter(root)
        while path:
            node, index, rest = path[-1]
            for successor in rest:
                if successor not in lowest:
                    enter(successor)
                    break
                if successor not in finished:
                    lowest[node] = min(lowest[node], lowest[successor])
            else:
                path.pop()
                if lowest[node] == index:
                    found.append(pending[index:])
                    finished.update(found[-1])
                    del pending[index:]
                else:
                    parent = path[-1][0]
                    lowest[parent] = min(lowest[parent], lowest[node])
    return found


def cycles(edges: Mapping[Node, Iterable[Node]]) -> dict[Node, int]:
    """Numbers each node that lies on a cycle; nodes that reach each other share a number."""
    return {
        node: number
        for number, group in enumerate(components(edges, lambda node: edges.get(node, ())))
        if len(group) > 1 or group[0] in edges.get(group[0], ())
        for node in group
    }


def reaching(targets: Iterable[Node], edges: Mapping[Node, Iterable[Node]]) -> set[Node]:
    """The targets, and every node with a path to one."""
    found = set(targets)
    if not found:
        return found
    sources: dict[Node, list[Node]] = {}
    for node, successors in edges.items():
        for successor in successors:
            sources.setdefault(successor, []).append(node)
    work = list(found)
    while work:
        for node in sources.get(work.pop(), ()):
            if node not in found:
                found.add(node)
                work.append(node)
    return found
