"""Runs the examples that need neither strands nor a network."""

import math
import re
import subprocess
from collections import Counter
from functools import cache
from pathlib import Path

import pytest

from pentaglot.core.decoding import read_source
from pentaglot.seq.api import Options, accept, build
from pentaglot.seq.tooling.lint.linter import lint
from pentaglot.seq.tooling.lint.patterns import BUILT_IN

FOLDER = Path(__file__).parents[2] / "examples" / "seq"


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    folder = tmp_path_factory.mktemp("examples")

    @cache
    def built(name):
        build(accept(read_source(FOLDER / f"{name}.seq"), pytest.fail), folder / name, Options(3))
        return folder / name

    def run(name, *arguments, input=""):
        command = [built(name), *arguments]
        done = subprocess.run(
            command, input=input, capture_output=True, encoding="utf-8", timeout=120
        )
        assert bool(done.stderr) == (done.returncode == 2)
        return done.returncode, done.stdout

    return run


@pytest.mark.parametrize("name", ["lisp", "mandelbrot", "n-body", "sudoku", "word-frequency"])
def test_lint_finds_nothing(name):
    assert lint(read_source(FOLDER / f"{name}.seq"), BUILT_IN) == []


def test_the_lisp_tour(run):
    status, output = run("lisp", FOLDER / "tour.lisp")
    assert status == 0
    assert output.splitlines() == [
        str(math.factorial(20)),
        "(2 3 7 25 121)",
        "(4 5 8 9 9 15 26 31 35)",
        "6765",
        str(sum(range(1_000_001))),
        "(pairs (1 . 2) #t)",
    ]


@pytest.mark.parametrize(
    ("program", "expected"),
    [
        ("(define x 1) (define (f) x) ((lambda (x) (f)) 2)", "1"),
        ("((lambda (car) car)\r\n\t-5) ; a comment (", "-5"),
        ("(if #f nowhere ''a)", "(quote a)"),
        ("(+ 1 '(2))", "error: expected a number, not (2)"),
        ("(1 2)", "error: expected a function, not 1"),
        ("(car '())", "error: expected a pair, not ()"),
        ("(/ 1 0)", "error: division by zero"),
        ("((lambda (x) x))", "error: wrong number of arguments"),
        ("y", "error: y is not defined"),
        ("(+ 1", "error: the program ends in the middle of a form"),
        (")", "error: this program has one ) too many"),
    ],
)
def test_lisp(run, tmp_path, program, expected):
    (tmp_path / "a.lisp").write_text(program)
    assert run("lisp", tmp_path / "a.lisp") == (expected.startswith("error"), f"{expected}\n")


def test_word_frequency_lays_out_a_table(run):
    assert run("word-frequency", "3", input="Été, été!\nb don't ÉTÉ a") == (
        0,
        "6 words, 4 different\n"
        f"été                3 {'#' * 30}\n"
        f"a                  1 {'#' * 10}\n"
        f"b                  1 {'#' * 10}\n",
    )
    assert run("word-frequency") == (0, "0 words, 0 different\n")
    assert run("word-frequency", "many")[0] == 2


def test_word_frequency_agrees_with_a_counter(run):
    text = (FOLDER / "lisp.seq").read_text().replace("'", " ")
    counts = Counter(re.findall("[a-z]+", text.lower()))
    rows = map(str.split, run("word-frequency", "60", input=text)[1].splitlines()[1:])
    ranked = sorted(counts.items(), key=lambda each: (-each[1], each[0]))
    assert [(word, int(count)) for word, count, _ in rows] == ranked[:60]


def test_sudoku(run):
    clues = re.search(r'"([\d.]{81})"', (FOLDER / "sudoku.seq").read_text())[1]
    status, output = run("sudoku")
    digits = re.sub(r"\D", "", output)
    assert status == 0
    assert re.fullmatch(clues, digits)
    for unit in (lambda i: i // 9, lambda i: i % 9, lambda i: (i // 27, i % 9 // 3)):
        assert len({(unit(i), digit) for i, digit in enumerate(digits) if digit != "0"}) == 81


@pytest.mark.parametrize("clues", ["11", "12345678.........9"])
def test_an_impossible_sudoku(run, clues):
    assert run("sudoku", clues.ljust(81, ".")) == (1, "no solution\n")


def test_n_body_gives_the_published_energies(run):
    assert run("n-body", "1000") == (0, "-0.169075164\n-0.169087605\n")


def test_mandelbrot(run):
    status, output = run("mandelbrot")
    *picture, area = output.splitlines()
    assert status == 0
    assert [len(row) for row in picture] == [72] * 25
    assert picture == picture[::-1]
    assert picture[12][3:60] == "@" * 57  # the real axis, from -2 to 0.25
    assert float(area.removeprefix("area, at 250 steps: ")) == pytest.approx(1.52, abs=0.01)
