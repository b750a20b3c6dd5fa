"""Damaged programs give diagnostics, or valid LLVM IR; never an exception.

For a longer run: `python -m tests.seq.test_fuzz SECONDS SEED`.
"""

import random
import sys
import time
from itertools import count
from pathlib import Path

import pytest

from pentaglot.core.diagnostics import has_errors
from pentaglot.core.source import Source
from pentaglot.native.llvm import optimise
from pentaglot.seq.api import Options, analyse, to_assembly
from pentaglot.seq.builtins import builtins
from pentaglot.seq.loading.program import public_names
from pentaglot.seq.syntax.lexer import tokenize

HERE = Path(__file__).parent
SAMPLES = [
    [text for text, _ in tokenize(path.read_text(encoding="utf-8"))]
    for path in sorted([*HERE.glob("programs/language/*.seq"), *HERE.glob("errors/*.seq")])
]
SYNTAX = [*'()[]{}:;,"#|', "--", "->", "..a", "T", "if", "else", "then", "match", "end", "\0", "0"]
# After a call of unknown effect, anything passes the checker and lowering must cope.
UNCHECKED = "list.make 0 list.get drop call"
CONTROL = [
    *("pick", "roll", "call", "dip", "keep", "bi", "cond", "dup", "swap", "drop", "list.map"),
    *("list.fold", "list.filter", "map.each", "strand.spawn", "strand.weave", "1", "2", "2.5"),
    *("true", '"s"', ":tag", "wrap-1", "main", "other", "stack.dump", UNCHECKED, UNCHECKED),
]


def mutant(rng):
    tokens = list(rng.choice(SAMPLES))
    for _ in range(rng.randint(1, 3)):
        at = rng.randrange(len(tokens))
        tokens[at : at + rng.randint(0, 2)] = [rng.choice(rng.choice([tokens, SYNTAX, CONTROL]))]
    return " ".join(tokens)


def soup(rng, depth=0):
    def term():
        roll = rng.random() if depth < 3 else 1
        if roll < 0.2:
            return f"[ {soup(rng, depth + 1)} ]"
        if roll < 0.3:
            return f"{UNCHECKED} if {soup(rng, depth + 1)} else {soup(rng, depth + 1)} then"
        return rng.choice(CONTROL if rng.random() < 0.7 else public_names(builtins()))

    terms = (f"{UNCHECKED} " * (rng.random() < 0.3) + term() for _ in range(rng.randint(0, 4)))
    return " ".join(terms)


def unchecked_program(rng):
    effect = rng.choice(["Int -- Float", "..a -- ..b", "..a [ ..a -- ..a ] -- ..a", "-- T T T T T"])
    bodies = [f"{UNCHECKED} {soup(rng)} {UNCHECKED * (rng.random() < 0.7)}" for _ in range(2)]
    return f": other ( {effect} ) {bodies[0]} ;\n: main ( -- ) {bodies[1]} ;"


def compiles(seed):
    rng = random.Random(seed)
    text = mutant(rng) if seed % 4 == 0 else unchecked_program(rng)
    try:
        checked = analyse(Source(text), needs_main=True)
        assert all(each.render() for each in checked.diagnostics)
        if not has_errors(checked.diagnostics):
            optimise(to_assembly(checked, Options(debug=seed % 5 == 0)).text, 0)
            return True
    except Exception as fault:
        fault.add_note(f"seed {seed}: {text}")
        raise
    return False


@pytest.mark.parametrize("first", [0, 200])
def test_any_text_is_refused_or_compiled(first):
    compiled = [compiles(seed) for seed in range(first, first + 200)]
    assert 10 < sum(compiled) < 190


if __name__ == "__main__":
    deadline, compiled = time.monotonic() + float(sys.argv[1]), 0
    for tried in count(1):
        compiled += compiles(int(sys.argv[2]) * 10**9 + tried)
        if time.monotonic() > deadline:
            sys.exit(print(f"{tried} programs, {compiled} of them compiled"))
