"""Questions about a function's control flow, and copying it."""

from collections.abc import Callable, Iterable, Iterator
from copy import copy

from pentaglot.core import graphs
from pentaglot.seq.ir import nodes
from pentaglot.seq.ir.nodes import Block, Function
from pentaglot.seq.ir.values import Value

# A set that keeps its order, so that the same program always compiles to the same code.
Live = dict[Value, None]


def put_in_order(function: Function) -> None:
    """Each block before those that it leads to, loops aside. Unreachable ones go."""
    first = function.blocks[0]
    seen, finished, path = {first}, [], [(first, reversed(first.exit.targets))]
    while path:
        for target in path[-1][1]:
            if target not in seen:
                seen.add(target)
                path.append((target, reversed(target.exit.targets)))
                break
        else:
            finished.append(path.pop()[0])
    function.blocks = finished[::-1]


def predecessors(function: Function) -> dict[Block, list[Block]]:
    sources: dict[Block, list[Block]] = {block: [] for block in function.blocks}
    for block in function.blocks:
        for target in block.exit.targets:
            sources[target].append(block)
    return sources


def dominated(function: Function) -> dict[Block, list[Block]]:
    """The dominator tree. The blocks must be in order, and every loop has one way in."""
    position = {block: index for index, block in enumerate(function.blocks)}
    parents: dict[Block, Block] = {}
    children: dict[Block, list[Block]] = {block: [] for block in function.blocks}
    for block in function.blocks:
        if block in parents:
            children[parents[block]].append(block)
        for target in block.exit.targets:
            if position[target] > position[block]:
                one, other = block, parents.get(target, block)
                while one is not other:
                    if position[one] > position[other]:
                        one = parents[one]
                    else:
                        other = parents[other]
                parents[target] = one
    return children


def reached(starts: Iterable[Block], onward: Callable[[Block], Iterable[Block]]) -> set[Block]:
    found, work = set(), list(starts)
    while work:
        if (block := work.pop()) not in found:
            found.add(block)
            work += onward(block)
    return found


def in_loops(function: Function) -> set[Block]:
    position = {block: index for index, block in enumerate(function.blocks)}
    edges = {block: block.exit.targets for block in function.blocks}
    if all(position[to] > position[block] for block in edges for to in edges[block]):
        return set()
    return set(graphs.cycles(edges))


def needed_after(block: Block, needed: dict[Block, Live]) -> Live:
    return {value: None for target in block.exit.targets for value in needed[target]}


def needed_on_entry(function: Function) -> dict[Block, Live]:
    """The counted values that are live into each block, apart from its own parameters."""
    defined = {
        block: {*block.params, *(result for op in block.ops for result in op.results)}
        for block in function.blocks
    }
    needed = {
        block: {a: None for op in block.ops for a in op.args if a not in own and a.counted}
        for block, own in defined.items()
    }
    changed = len(needed) > 1
    while changed:
        changed = False
        for block in reversed(function.blocks):
            for value in needed_after(block, needed):
                if value not in defined[block] and value not in needed[block]:
                    needed[block][value] = None
                    changed = True
    return needed


def flows(function: Function, op: nodes.Op) -> Iterator[tuple[Value, Value]]:
    """Each argument with the place that it goes to, if the operation just passes them on."""
    match op:
        case nodes.Jump():
            return zip(op.args, op.targets[0].params, strict=True)
        case nodes.Call():
            return zip(op.args, op.function.params, strict=True)
        case nodes.Return():
            return zip(op.args, function.results, strict=True)
    return iter(())


def copied(function: Function, args: list[Value], trail: nodes.Trail = ()) -> Function:
    """The same code with new values and blocks, and `args` in place of the parameters."""
    values = dict(zip(function.params, args, strict=True))

    def renewed(old: list[Value]) -> list[Value]:
        values.update((value, Value(value.kind)) for value in old)
        return [values[value] for value in old]

    blocks = {block: Block(renewed(block.params)) for block in function.blocks}
    for block, twin in blocks.items():
        for op in map(copy, block.ops):
            op.args = [values.get(a) or Value(a.kind, a.constant) for a in op.args]
            op.results = renewed(op.results)
            op.trail += trail
            if isinstance(op, nodes.Exit):
                op.targets = [blocks[target] for target in op.targets]
            twin.ops.append(op)
    return Function(function.name, function.site, args, function.results, blocks=[*blocks.values()])


def replace_calls(function: Function, bodies: dict[nodes.Op, Function]) -> None:
    """Puts each body where its call was. It returns to what followed, unless that is a return."""
    blocks, function.blocks = function.blocks, []
    for block in blocks:
        tail_call, ops, block.ops = block.tail_call, block.ops, []
        function.blocks.append(block)
        for op in ops:
            if op not in bodies:
                function.blocks[-1].ops.append(op)
                continue
            inside, after = bodies[op].blocks, Block(op.results)
            function.blocks[-1].ops.append(nodes.Jump([], [], op.site, [inside[0]]))
            function.blocks += inside
            if op is tail_call:
                break
            for each in inside:
                if isinstance(each.exit, nodes.Return):
                    each.ops[-1] = nodes.Jump(each.exit.args, [], each.exit.site, [after])
            function.blocks.append(after)
    put_in_order(function)
