"""What the calculator holds as lines are typed in, and which values are still wanted."""

from collections.abc import Iterable

from pentaglot.paramath.graph.nodes import USES_ANS, Node


class Memory:
    """Reference counts over the graph, in which a held value needs none of its operands.

    `wanted[node]` counts the results still to come, and the wanted operations not held, that
    use `node` directly. A held value whose count reaches 0 gives up its place.
    """

    def __init__(self, results: Iterable[Node]) -> None:
        self.places: dict[Node, str] = {}
        self.wanted: dict[Node, int] = {}
        self.work = 0
        self.want(results)

    def want(self, nodes: Iterable[Node]) -> None:
        wanted, places, stack = self.wanted, self.places, list(nodes)
        while stack:
            node = stack.pop()
            if node.args or node.uses == USES_ANS:
                count = wanted.get(node, 0)
                wanted[node] = count + 1
                if not count and node not in places:
                    stack += node.args
                    self.work += 1

    def release(self, nodes: Iterable[Node]) -> None:
        wanted, places, stack = self.wanted, self.places, list(nodes)
        while stack:
            node = stack.pop()
            if node.args or node.uses == USES_ANS:
                wanted[node] = count = wanted[node] - 1
                if not count and node not in places:
                    stack += node.args

    def hold(self, node: Node, place: str) -> None:
        if node not in self.places:
            self.release(node.args)
        self.places[node] = place

    def forget(self, node: Node) -> None:
        """Gives up a held value. If it is still wanted, it will be computed again."""
        del self.places[node]
        if self.wanted[node]:
            self.want(node.args)

    def sweep(self) -> None:
        for node in [node for node in self.places if not self.wanted[node]]:
            del self.places[node]

    def outlives(self, held: Node, node: Node) -> bool:
        """Whether `held` would still be wanted once `node` was held."""
        self.release(node.args)
        still_wanted = self.wanted[held] > 0
        self.want(node.args)
        return still_wanted

    def cost_of_forgetting(self, held: Node, enough: float) -> float:
        """The operations that would be wanted anew, counted until there are `enough`."""
        if held.uses & USES_ANS:
            return float("inf")  # the previous result will be gone by then
        seen, stack = {held}, list(held.args)
        while stack and len(seen) < enough:
            node = stack.pop()
            if node.args and node not in seen and not self.wanted[node]:
                seen.add(node)
                stack += node.args
        self.work += len(seen)
        return len(seen)
