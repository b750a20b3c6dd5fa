"""Random phrases for the tests of the parser, the formatter and the editor support."""

import random

import pytest

NAMES = ["mark", "copy", "swap", "merge", "split", "quote", "evaluate"]


def signed(rng):
    return f"{rng.choice('+-')} {rng.choice([0, 1, 2, 3, 5, 9, 10**20 + 1])}"


def leaf(rng):
    parts = [
        f"{rng.choice(NAMES)} @" if rng.random() < 0.7 else "",
        f"c{rng.randrange(96):0{rng.randint(1, 3)}}",
        f"^ {rng.choice(['', 'R', 'D', 'T'])} {signed(rng)}" if rng.random() < 0.3 else "",
        "~" if rng.random() < 0.3 else "",
        f"@ {rng.randrange(48)}" if rng.random() < 0.3 else "",
    ]
    return " ".join(parts)


def prefix(rng):
    parts = [f"{axis} {signed(rng)}" for axis in "RDT" if rng.random() < 0.5]
    if not parts or rng.random() < 0.4:
        parts.append(rng.choice("~M"))
    return " ".join([*parts, "@"])


def term(rng, depth):
    if depth == 0 or rng.random() < 0.5:
        return leaf(rng)
    first, second = phrase(rng, depth - 1), phrase(rng, depth - 1)
    return rng.choice(
        [
            f"( {first} )",
            f"{prefix(rng)} {first}",
            f"NOT ( {first} )",
            f"{rng.choice(['AND', 'OR'])} ( {first} , {second} )",
            f"{rng.choice(['scope', 'step'])} ( {rng.choice(['2', signed(rng)])} , {first} )",
        ]
    )


def phrase(rng, depth):
    rest = [f"{rng.choice(['.', '||'])} {term(rng, depth)}" for _ in range(rng.randrange(3))]
    return " ".join([term(rng, depth), *rest])


def untidy(rng):
    gaps = ["", "", " ", " ", "  ", "\t", "\n", "\n\n\n", " // c1 . AND (é\n"]
    return "".join(token + rng.choice(gaps) for token in phrase(rng, 3).split())


@pytest.fixture(scope="session")
def phrases():
    """Valid phrases that use the whole grammar, with any spacing and comments between tokens."""
    rng = random.Random(1)
    return [untidy(rng) for _ in range(300)]
