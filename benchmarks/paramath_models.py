"""Paramath's output for each calculator model: wrong answers, and key presses."""

import random

from benchmarks.harness import Table
from pentaglot import paramath
from pentaglot.core.diagnostics import PentaglotError
from tests.paramath import campaign, handheld, jobs

EXPRESSIONS = 10_000


def _outcome(source: str, model: str, trials: list[tuple]) -> str:
    try:
        faults = campaign.faults(source, model, trials)
    except PentaglotError:
        return "misfit"
    return "right" if not faults else "misfit" if "does not fit" in faults[0] else "wrong"


def answers(models: tuple[str, ...] = tuple(handheld.MODELS)) -> Table:
    rows = []
    for model in models:
        draw = random.Random(model)
        cases = [campaign.random_expression(draw, model) for _ in range(EXPRESSIONS)]
        outcomes = [_outcome(case.source, model, [case[1:]]) for case in cases]
        outcomes += [
            _outcome(jobs.example(name), model, trials)
            for name, trials in campaign.EXAMPLE_TRIALS.items()
        ]
        counts = [len(outcomes), outcomes.count("wrong"), outcomes.count("misfit")]
        rows.append([model, *(f"{count:,}" for count in counts)])
    return Table(
        "Each calculator model",
        f"{EXPRESSIONS:,} random expressions of depth 3 and every example, against exact values. "
        "A separate simulator reads math.txt, the `-m` display and the `--keys` presses, with "
        "the last digit rounded and cut. Wrong is off by over 1e-9 of the value, or an error. "
        "Every step of an expression has at most ten digits, and is within the stated ranges.",
        ["Model", "Programs", "Wrong", "Refused, or do not fit"],
        rows,
    )


def presses() -> Table:
    rows = []
    for job, (by_hand, sources) in jobs.JOBS.items():
        counts = [
            paramath.compile(source, model="fx-991es").listing(keys=True).presses or 0
            for source in sources
        ]
        ratios = f"{counts[0] / by_hand:.2f}×; {max(counts) / by_hand:.2f}×" if by_hand else ""
        others = ", ".join(map(str, counts[1:]))
        rows.append([job, str(counts[0]), others, str(by_hand or ""), ratios])
    return Table(
        "Key presses on the fx-991ES",
        "As `--keys` counts them, with SHIFT, ALPHA, changes of mode and every `=` of a loop. "
        "By hand is an estimate for a practised person.",
        ["Program", "The example", "Written in other ways", "By hand", "Example; worst"],
        rows,
    )
