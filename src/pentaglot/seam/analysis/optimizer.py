"""The cost function and the rewrite rules R1 to R6.

Each pass rewrites the whole program in one sweep, and is kept only if the cost falls. Annotations
are barriers: nothing that one could observe is changed.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import NamedTuple

from pentaglot.seam.analysis.checker import check
from pentaglot.seam.analysis.plan import Plan, Shape
from pentaglot.seam.syntax.operators import Op
from pentaglot.seam.syntax.tree import (
    Annotation,
    Block,
    Conditional,
    Load,
    Parallel,
    Search,
    Setting,
    Step,
    TopK,
    Word,
    branches_of,
    is_word,
    walk,
)

SEAM_PENALTY = 0.5
RULES = {
    "R1": "seam idempotence",
    "R2": "seam commutation",
    "R3": "canonical idempotence",
    "R4": "energy caching",
    "R5": "seam hoisting",
    "R6": "dual elimination",
}

_PROJECTIONS = (Op.CANON, Op.EVEN, Op.ODD)


class Optimised(NamedTuple):
    plan: Plan
    rules: Counter[str]
    cost_before: float
    cost_after: float

    def summary(self) -> str:
        lines = [
            f"{rule} {RULES[rule]}" + (f" ×{count}" if count > 1 else "")
            for rule, count in sorted(self.rules.items())
        ]
        before, after = f"{self.cost_before:.12g}", f"{self.cost_after:.12g}"
        return "\n".join([*(lines or ["no rule applies"]), f"cost: {before} → {after}"])


def cost(plan: Plan, penalty: float = SEAM_PENALTY) -> float:
    """steps + λ·seams + the sum of the stack's depth after each step."""

    def of(step: Step) -> float:
        if isinstance(step, Annotation | Setting):
            return 0
        branches = [sum(map(of, branch)) for branch in branches_of(step)]
        if isinstance(step, Parallel):
            return sum(branches)
        if isinstance(step, Conditional):
            return 1 + plan.entering[step].depth + max(branches)
        return 1 + plan.after[step].depth + penalty * is_word(step, Op.SEAM)

    return sum(map(of, plan.tree.steps))


def optimize(
    plan: Plan, shapes: Mapping[str, Shape] | None = None, penalty: float = SEAM_PENALTY
) -> Optimised:
    first = best = cost(plan, penalty)
    rules: Counter[str] = Counter()
    improved = True
    while improved:
        improved = False
        for sweep in _SWEEPS:
            rewriter = _Rewriter(plan)
            steps = rewriter.everywhere(plan.tree.steps, sweep)
            if not rewriter.rules:
                continue
            candidate = check(plan.tree._replace(steps=steps), plan.options, shapes).sound_plan()
            price = cost(candidate, penalty)
            # A saving in the cheaper branch of a conditional does not show in the cost.
            if (price, _size(steps)) < (best, _size(plan.tree.steps)):
                plan, best, improved = candidate, price, True
                rules += rewriter.rules
    return Optimised(plan, rules, first, best)


class _Rewriter:
    def __init__(self, plan: Plan) -> None:
        self.rules: Counter[str] = Counter()
        self._order = plan.tree.order
        self._before = dict(plan.before)
        self._after = dict(plan.after)
        self._final = plan.final
        self._nesting = 0

    def everywhere(self, steps: Block, sweep: Callable[[_Rewriter, Block], Block]) -> Block:
        """Applies a sweep to every block, the innermost first."""
        rebuilt = []
        self._nesting += 1
        for step in steps:
            branches = tuple(self.everywhere(branch, sweep) for branch in branches_of(step))
            rebuilt.append(self._standing_for(step, _with_branches(step, branches)))
        self._nesting -= 1
        return sweep(self, tuple(rebuilt))

    def _standing_for(self, old: Step, new: Step) -> Step:
        """Seams do not change the stack's depth, so a step that they cross keeps its depths."""
        if old in self._before:
            self._before[new], self._after[new] = self._before[old], self._after[old]
        return new

    def _turned(self, step: Step, turns: int) -> Step:
        """Φ(step), taken `turns` times."""
        if isinstance(step, Word):
            new: Step = replace(step, op=step.op.turned(step.turns + turns), turns=0)
        elif isinstance(step, Search):
            new = replace(step, turns=(step.turns + turns) % self._order)
        else:
            branches = [[self._turned(s, turns) for s in each] for each in branches_of(step)]
            new = _with_branches(step, tuple(map(tuple, branches)))
        return self._standing_for(step, new)

    def cancel_seams(self, steps: Block) -> Block:
        """R1, after R2 has brought the seams together; R6 is the case of `§ σ §`."""
        done: list[Step] = []
        seams: list[int] = []
        for step in steps:
            if _pins_orientation(step):
                seams.clear()
            elif is_word(step, Op.SEAM):
                seams.append(len(done))
            done.append(step)
            if len(seams) == self._order:
                done[seams[0] :] = self._without_seams(done[seams[0] :])
                seams.clear()
        return tuple(done)

    def _without_seams(self, run: list[Step]) -> list[Step]:
        kept, turns = [], 0
        for step in run:
            if is_word(step, Op.SEAM):
                turns += 1
            else:
                kept.append(self._turned(step, turns))
        if len(kept) == 1 and is_word(kept[0], Op.CANON):
            self.rules["R6"] += 1
        else:
            self.rules += Counter(R1=1, R2=len(kept))
        return kept

    def drop_repeated_canon(self, steps: Block) -> Block:
        """R3, wherever the vector is already canonical."""
        kept = tuple(
            step
            for step in steps
            if not (is_word(step, Op.CANON) and self._before[step].top(1)[0].modifier == "Can")
        )
        self.rules += Counter(R3=len(steps) - len(kept))
        return kept

    def hoist_seams(self, steps: Block) -> Block:
        """R5. The seam then moves back, by R2, to where the stack is shallowest."""
        done: list[Step] = []
        for step in steps:
            if isinstance(step, Conditional):
                places = [_leading_seam(step.then), _leading_seam(step.otherwise)]
                landing, depth = self._landing(done, step)
                if all(
                    at is not None and self._before[branch[at]].depth >= depth
                    for branch, at in zip(branches_of(step), places, strict=True)
                ):
                    seam = Word(step.span, Op.SEAM)
                    crossed = done[landing] if landing < len(done) else step
                    self._before[seam] = self._after[seam] = self._before[crossed]
                    self.rules += Counter(R5=1, R2=len(done) - landing)
                    done.insert(landing, seam)
                    branches = tuple(map(self._without_first_seam, branches_of(step)))
                    step = self._standing_for(step, _with_branches(step, branches))
            done.append(step)
        return self.cancel_seams(tuple(done)) if len(done) > len(steps) else steps

    def _landing(self, earlier: list[Step], conditional: Step) -> tuple[int, int]:
        """Where among the last self-dual steps a seam costs least, and the depth there."""
        best = at = len(earlier)
        depth = self._before[conditional].depth
        while at and _is_self_dual(earlier[at - 1]):
            at -= 1
            if self._before[earlier[at]].depth < depth:
                best, depth = at, self._before[earlier[at]].depth
        return best, depth

    def _without_first_seam(self, branch: Block) -> Block:
        at = _leading_seam(branch)
        assert at is not None
        self.rules += Counter(R2=at)
        return (*(self._turned(step, -1) for step in branch[:at]), *branch[at + 1 :])

    def cache_energies(self, steps: Block) -> Block:
        """R4: an energy that is already on top of the stack is copied, not measured again."""
        done: list[Step] = []
        reach = self._reach(steps)
        skip = False
        for at, step in enumerate(steps):
            if skip:
                skip = False
                continue
            start = _start_of_operand(done) if is_word(step, Op.ENERGY) else None
            if start is not None and (held := self._before[done[start]].top(1)):
                even, odd = self._after[step].top(2)
                skip = held[0] is even and at + 1 < len(steps) and is_word(steps[at + 1], Op.DROP)
                # Copying α₋ alone will do when nothing ever looks beneath it.
                if skip or (held[0] is odd and reach[at + 1] >= self._after[step].depth - 1):
                    done[start:] = [self._standing_for(done[start], Word(step.span, Op.DUP))]
                    self.rules["R4"] += 1
                    continue
            done.append(step)
        return tuple(done)

    def _reach(self, steps: Block) -> list[int]:
        """For each position, how many values at the bottom of the stack are never read again."""
        if self._nesting or any(isinstance(step, Parallel) for step in steps):
            return [0] * (len(steps) + 1)  # another branch must agree with this stack, or reads it
        reach = [self._final.depth - (not self._final.outputs)]
        for step in reversed(steps):
            touched = (self._before[each].depth - _reads(each) for each in walk((step,)))
            reach.append(min(reach[-1], *touched))
        return reach[::-1]


_SWEEPS = (
    _Rewriter.cancel_seams,
    _Rewriter.drop_repeated_canon,
    _Rewriter.cache_energies,
    _Rewriter.hoist_seams,
)


def _size(steps: Block) -> int:
    return sum(1 for _ in walk(steps))


def _with_branches(step: Step, branches: tuple[Block, ...]) -> Step:
    if isinstance(step, Conditional):
        return replace(step, then=branches[0], otherwise=branches[1])
    return replace(step, branches=branches) if isinstance(step, Parallel) else step


def _pins_orientation(step: Step) -> bool:
    return any(isinstance(each, Annotation) for each in walk((step,)))


def _leading_seam(branch: Block) -> int | None:
    """The position of a seam that R2 could bring to the front of the branch."""
    for at, step in enumerate(branch):
        if is_word(step, Op.SEAM):
            return at
        if _pins_orientation(step):
            break
    return None


def _is_self_dual(step: Step) -> bool:
    if isinstance(step, Word):
        return step.op.turned(1) is step.op
    return isinstance(step, Load | TopK)


def _start_of_operand(steps: list[Step]) -> int | None:
    """Where a final run such as `q σ`, which pushes one vector and does nothing else, begins."""
    for at in reversed(range(len(steps))):
        step = steps[at]
        if isinstance(step, Load):
            return at
        if not (isinstance(step, Word) and step.op in _PROJECTIONS):
            break
    return None


def _reads(step: Step) -> int:
    """At most how many values from the top a step looks at. R4 may turn a load into `dup`."""
    match step:
        case Annotation():
            return len(step.claims)
        case Setting() | Word(op=Op.SEAM):
            return 0
        case Conditional() | Word(op=Op.ADD | Op.SUBTRACT):
            return 2
    return 1
