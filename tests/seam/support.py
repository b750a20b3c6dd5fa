"""A naive stack machine to compare with, random well-typed programs, and a brute-force ranking."""

import json
import math
import random
from typing import NamedTuple

import numpy as np
from hypothesis import strategies as st

from pentaglot.core.diagnostics import PentaglotError
from pentaglot.core.source import Source
from pentaglot.seam.analysis.checker import check
from pentaglot.seam.analysis.plan import Options
from pentaglot.seam.syntax.parser import parse
from pentaglot.seam.syntax.tree import (
    Conditional,
    Load,
    Parallel,
    Search,
    TopK,
    Word,
    orientation_name,
)
from pentaglot.seam.vectors.results import Results

BOUND = ("--var", "q=q.json", "--var", "k=k.csv")
Q = [3, 0, -4]
K = [[1, 0, 0], [0, 1, 0], [0, 0, 1], [-1, 0, 2]]


class Done(NamedTuple):
    status: int
    stdout: str
    stderr: str

    def json(self):
        assert self.status == 0, self.stderr
        return [json.loads(line) for line in self.stdout.splitlines()]


def plan_of(text, parity="sign"):
    return check(parse(Source(text, "p.seam")), Options(parity, 0.6)).sound_plan()


def plain(answer):
    """An answer as lists and dictionaries, for comparing with ==."""
    if isinstance(answer, Results) or hasattr(answer, "ids"):
        return {"ids": plain(answer.ids), "scores": plain(answer.scores)}
    if isinstance(answer, tuple | list):
        return [plain(each) for each in answer]
    return answer.tolist()


def outcome(call, **bindings):
    try:
        return plain(call(**bindings))
    except (PentaglotError, ValueError) as fault:
        assert "zero vector" in str(fault)
        return "zero vector"


def brute_force(rows, query, k, metric="dot"):
    """Ids and scores, with every sum correctly rounded."""
    rows, query = np.asarray(rows, np.float64), np.asarray(query, np.float64)
    scores = np.array([math.fsum(row) for row in (rows * query).tolist()])
    if metric == "l2":
        scores = -np.array([math.hypot(*row) for row in (rows - query).tolist()])
    elif metric != "dot":
        scores /= np.array([math.hypot(*row) for row in rows.tolist()]) * math.hypot(*query)
    scores = np.abs(scores) if metric == "quotient" else scores
    ids = np.argsort(-scores, kind="stable")[:k]
    return ids, scores[ids]


_WORDS = [
    *("q", "q", "r", "σ", "σ", "§", "§", "§", "P+", "P-", "α_±", "dup", "$", "+", "-"),
    *("encode", "decode", "· k", "top_k(2)", "top_k(9)", "Φ +", "Φ encode", "Φ · k"),
    *("q α_±", "q α_± $", "q α_± $"),
]
_CONDITIONALS = ("S_k*", "S_0.55", "S_τ", "S_0.9")


def _final(text):
    try:
        return plan_of(text).final
    except PentaglotError:
        return None


def _steps(chance, context, count, depth, order):
    """Steps that are well typed after `context`."""
    steps = ""
    for _ in range(count):
        roll = chance.random()
        if roll < 0.15 and depth and _final(f"{context} {steps} σ"):
            before = f"{context} {steps}"
            tries = [_steps(chance, before, chance.randrange(6), depth - 1, order) for _ in "123"]
            options = [
                f"α_± {chance.choice(_CONDITIONALS)} [{tries[0]}] [{other}] ?"
                for other in (*tries[1:], f"{tries[0]} § §", f"P+ q + {tries[0]}", tries[0])
            ]
        elif roll < 0.2:
            state = _final(f"{context} {steps}")
            kinds = " ".join(value.kind for value in state.top(chance.randrange(3)))
            options = [f": {orientation_name(state.orientation, order)} {kinds}"]
        else:
            options = chance.sample(_WORDS, 2)
        steps += next((f" {one}" for one in options if _final(f"{context} {steps} {one}")), "")
    return steps


def random_program(seed, order=2):
    chance = random.Random(seed)
    text = "q : Z4(0)" if order == 4 else "q"
    text += _steps(chance, text, chance.randrange(2, 14), 2, order)
    branches = [""] if chance.random() < 0.8 else [" ||", " ||"]
    for bars, context in zip(branches, [text] * 2, strict=False):
        steps = _steps(chance, context, chance.randrange(5), 1, order)
        text += bars + steps + ("" if _final(context + steps).depth else " r")
    return text + chance.choice(["", " ."])


def random_data(seed, order=2, dimension=5):
    chance = np.random.default_rng(seed)

    def numbers(*shape):
        real = chance.standard_normal(shape)
        return real + 1j * chance.standard_normal(shape) if order == 4 else real

    return {"q": numbers(dimension), "r": numbers(dimension), "k": numbers(7, dimension)}


seeds = st.integers(0, 2**32)
parities = st.sampled_from(["sign", "reverse"])


class Machine:
    """Runs a tree step by step with a real stack. Each entry is (value, the vector behind it)."""

    def __init__(self, data, parity):
        self.data, self.parity = data, parity

    def answer(self, text):
        steps = parse(Source(text)).steps
        stack = []
        self.run(steps, stack, 0)
        return stack[-1][0]

    def run(self, steps, stack, turns):
        for step in steps:
            match step:
                case Load():
                    stack.append((self.data[step.name], None))
                case Word() if step.op.symbol == "§":
                    turns += 1
                case Word():
                    self.word(step.op.symbol, (turns + step.turns) % 2, stack)
                case Search():
                    query = stack.pop()[0] * (-1) ** (turns + step.turns)
                    stack.append((Results(*brute_force(self.data["k"], query, None)), None))
                case TopK():
                    stack.append((stack.pop()[0][: step.count], None))
                case Conditional():
                    (first, vector), (second, _) = stack.pop(), stack.pop()
                    stack.append(vector)
                    limit = {"k*": 0.72134752044, "τ": 0.6}.get(step.threshold, step.threshold)
                    taken = step.then if max(first, second) > limit else step.otherwise
                    turns = self.run(taken, stack, turns)
                case Parallel():
                    copies = [list(stack) for _ in step.branches]
                    for branch, copy in zip(step.branches, copies, strict=True):
                        self.run(branch, copy, turns)
                    stack.append((tuple(copy[-1][0] for copy in copies), None))
        return turns

    def word(self, word, is_dual, stack):
        duals = {"+": "-", "-": "+", "encode": "decode", "decode": "encode"}
        word = duals.get(word, word) if is_dual else word
        value, behind = entry = stack.pop()
        if word in ("dup", ".", "$"):
            stack += [entry] * {"dup": 2, ".": 1, "$": 0}[word]
        elif word in "+-":
            stack.append((stack.pop()[0] + (value if word == "+" else -value), None))
        elif word == "decode":
            stack.append(behind)
        else:
            stack += self.geometry(word, entry)

    def geometry(self, word, entry):
        length = np.linalg.norm(entry[0])
        if length < 1e-6:
            raise ArithmeticError  # rounding alone decides the direction, if there is one
        unit = entry[0] / length
        sizes = np.sort(np.abs(unit))
        if sizes[-1] - sizes[-2] < 1e-9 and unit.max() + unit.min() < 1e-9:
            raise ArithmeticError  # likewise the sign
        canonical = unit * np.sign(unit[np.argmax(np.abs(unit))])
        if self.parity == "reverse":
            even, odd = (unit + unit[::-1]) / 2, (unit - unit[::-1]) / 2
        else:
            even, odd = unit * (unit @ canonical > 0), -unit * (unit @ canonical < 0)
        return {
            "σ": [(canonical, None)],
            "encode": [(canonical, entry)],
            "P+": [(even, None)],
            "P-": [(odd, None)],
            "α_±": [(even @ even, entry), (odd @ odd, entry)],
        }[word]
