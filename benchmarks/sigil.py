"""Sigil: phrases to bytes against a bare tokeniser, and the cost of size and depth."""

import random
import re
from collections.abc import Callable
from functools import partial

from benchmarks.harness import Table, duration, race, ratio
from pentaglot.sigil import eval_literal, eval_operational, parse_phrase
from pentaglot.sigil.syntax.generators import GENERATORS

OPERATIONS = 100_000
TOKENS = re.compile(r"[A-Za-z]+\d*|\d+|\|\||\S")

# A term as text, and the class that it ends as.
Term = tuple[str, int]


def _twisted(number: int, amount: int) -> int:
    return number - number % 8 + (number + amount) % 8


def _plain(rng: random.Random) -> Term:
    number = rng.randrange(96)
    return f"{rng.choice(list(GENERATORS))}@c{number}", number


def _decorated(rng: random.Random) -> Term:
    (text, number), amount = _plain(rng), rng.randrange(-99, 100)
    return f"{text}^{amount:+}@{rng.randrange(48)}", _twisted(number, amount)


def _bracketed(rng: random.Random) -> Term:
    (text, number), amount = _plain(rng), rng.randrange(8)
    return f"(T+{amount}@ {text})", _twisted(number, amount)


def _phrase(term: Callable[[random.Random], Term], joints: list[str]) -> tuple[str, list[int]]:
    """A phrase, and its bytes worked out without the implementation."""
    rng = random.Random(7)
    terms = [term(rng) for _ in range(OPERATIONS)]
    text = terms[0][0] + "".join(rng.choice(joints) + each for each, _ in terms[1:])
    return text, [64 * (n // 24) + 16 * (n % 24 // 8) + 2 * (n % 8) for _, n in terms]


def _against_tokeniser() -> Table:
    shapes = {
        "one sequence": _phrase(_plain, [" . "]),
        "sequences in parallel": _phrase(_plain, [" . ", " . ", " || "]),
        "a postfix and a page on each, nearly all distinct": _phrase(_decorated, [" . "]),
        "each in its own bracket and prefix": _phrase(_bracketed, [" . "]),
    }
    rows = []
    for name, (text, expected) in shapes.items():
        assert eval_literal(text).bytes == expected, name
        times = race(
            {
                "ours": lambda text=text: len(eval_literal(parse_phrase(text)).bytes),
                "findall": lambda text=text: len(TOKENS.findall(text)),
            },
            same=lambda operations, count: count >= operations == OPERATIONS,
        )
        ours, peer = times["ours"], times["findall"]
        rows.append([name, duration(ours), duration(peer), ratio(ours / peer)])
    return Table(
        "Sigil: 100,000 operations to bytes",
        "Text to tree to bytes, against a bare `re.findall` that only splits the same text into "
        "tokens. Medians of 5 runs; the bytes are checked against the formula.",
        ["Phrase", "Sigil", "re.findall", "Ratio"],
        rows,
    )


def _both_back_ends(text: str) -> None:
    tree = parse_phrase(text)
    eval_literal(tree)
    eval_operational(tree, strict=True)


def _growth() -> Table:
    shapes: dict[str, tuple[int, Callable[[int], str]]] = {
        "operations in a sequence": (100_000, lambda n: " . ".join(["quote@c21"] * n)),
        "brackets deep": (10_000, lambda n: "(" * n + "c1" + ")" * n),
        "prefixes deep": (10_000, lambda n: "T+1@ " * n + "c1"),
    }
    rows = []
    for name, (size, make) in shapes.items():
        entrants = {str(n): partial(_both_back_ends, make(n)) for n in (size, 10 * size)}
        small, large = race(entrants, rounds=3).values()
        rows.append([f"{size:,} {name}", duration(small), duration(large), ratio(large / small)])
    return Table(
        "Sigil: ten times the input",
        "Parsing, typing and both back ends. Linear time is a ratio near 10×.",
        ["Phrase", "Time", "At ten times the size", "Ratio"],
        rows,
    )


def run() -> list[Table]:
    return [_against_tokeniser(), _growth()]
