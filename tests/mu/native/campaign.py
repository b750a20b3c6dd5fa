"""Random rules and damaged JSON, on which the native engine must agree with the Python one.

`python -m tests.mu.native.campaign SECONDS SEED` runs it under the sanitizers, with a collector
that runs every few steps. A count of rounds, such as `20x`, may stand for the seconds.
"""

import os
import random
import re
import subprocess
import sys
import tempfile
import time
from collections import Counter
from contextlib import suppress
from itertools import count

from pentaglot.core.diagnostics import PentaglotError
from pentaglot.core.source import Source
from pentaglot.mu import CycleError, Engine, FunctionError, StepLimitError, dumps
from pentaglot.mu.api import runner_of
from pentaglot.mu.engine.options import Options
from pentaglot.mu.native import build
from pentaglot.mu.native.machine import is_utf8
from pentaglot.mu.native.progress import DONE, PADDING
from pentaglot.mu.rules.functions import FUNCTIONS, OPERATORS
from pentaglot.mu.rules.ruleset import RuleSet
from pentaglot.mu.selfhost import SelfHostedEngine
from pentaglot.mu.syntax.reading import Parser, loads
from tests.mu import rule_text
from tests.mu.support import NoStallError, plain_run, random_input, random_rules, random_system

MODES = ("step", "root", "outermost", "innermost", "once")
SANITIZERS = ("-fsanitize=address,undefined", "-fno-sanitize-recover=all", "-DMU_STRESS", "-g")


def natively(engine, options, data, **flags):
    machine = runner_of(engine, options).machine()
    return machine, machine.rewrite(data + PADDING, **flags)


def assert_engines_agree(rules, values, steps, seen, modes=MODES, kind=Engine, indent=0):
    """The same text, steps and counts, or the same error. Only an error may be referred."""
    python, native = kind(rules, engine="python"), kind(rules, engine="native")
    for mode in modes:
        options = Options(mode, steps, indent=indent)
        for value in values:
            data, firings = dumps(value).encode(), [0] * len(rules.rules)
            machine, progress = natively(native, options, data, counting=True)
            try:
                text, taken = runner_of(python, options).to_text(loads(data.decode()), firings)
            except (CycleError, FunctionError, StepLimitError) as fault:
                assert progress.status != DONE, (mode, data)
                failure = machine.failure(progress.status)
                assert failure is None or str(failure) == str(fault), (mode, data, failure, fault)
                seen["stopped" if failure else "referred"] += 1
            else:
                ours = progress.status, str(progress.output, "utf-8"), progress.steps
                assert ours == (DONE, text + "\n", taken), (mode, data, ours, text, taken)
                assert progress.firings == firings
                seen["changed" if taken else "unchanged"] += 1


def assert_equals_the_reference(projections, values, limit):
    engine = Engine(projections, engine="native")
    for mode in ("root", "outermost", "innermost"):
        for value in values:
            with suppress(NoStallError, RecursionError):
                result, steps = plain_run(projections, value, limit, mode)
                _, progress = natively(engine, Options(mode, steps), dumps(value).encode())
                assert str(progress.output, "utf-8") == dumps(result) + "\n", (mode, value)


def projections_round(chance, seen):
    projections = random_rules(chance, chance.choice([4, 12, 30]))
    values = [random_input(chance, projections) for _ in range(20)]
    modes = MODES if chance.random() < 0.3 else MODES[:-1]  # a single pass is compiled apart
    assert_engines_agree(RuleSet(projections), values, 7, seen, modes, indent=chance.choice([0, 2]))
    assert_equals_the_reference(projections, values, 7)


def terms_round(chance, seen):
    projections, values = random_system(chance)
    rules = RuleSet(projections)
    assert_engines_agree(rules, values, 60, seen, MODES[:-1], indent=chance.choice([0, 0, 1]))
    assert_equals_the_reference(projections, values, 12)


def text_round(chance, seen):
    text = rule_text.text_of([rule_text.random_rule(chance) for _ in range(chance.randint(1, 8))])
    values = [rule_text.random_value(chance) for _ in range(40)]
    assert_engines_agree(RuleSet.read(Source(text)), values, 6, seen)


OBJECT_RULES = [
    *["{$k: null, ...$r} => {...$r}", "{_: [...], ...$r} => {...$r}"] * 2,
    "{$k: $v, ...$r} when is_number($v) and $v > 0 => {...$r}",
    "{$k: $v, ...$r} when $v < 1 => {...$r}",
    "{$k: {$k: _, ...}, ...$r} => {...$r}",
    "{$k: null, ...$r} when length($r) > 2 => {...$r}",
    "{$k: $r, ...$r} => {...$r}",
    "{a: $r, ...$r} => 0",
    "{b: _, ...$r} when length($r) == 2 => [$r]",
    "$x when is_object($x) and length($x) == 3 => 3",
    "{_: _, _: _, _: $x} => [$x]",
    "{e: $x} => {$x: 1}",
    "{f: null} => 5",
    "{} => {a: null, b: null, c: null}",
    *(f"{{a: {value}, ...$r}} => {{...$r, z: 1}}" for value in ("0", "[$x]", "[1]", "{a: 1}")),
    '{b: "a", a: 1, ...$r} => {...$r, y: null}',
    '{a: 1, $k: "a"} => $k',
]


def objects_round(chance, seen):
    """Rules that drop many keys at once, or share a switch on the value of a key."""
    rules = RuleSet.read(Source("\n".join(chance.sample(OBJECT_RULES, chance.randint(2, 7)))))
    items = [None] * 6 + [0, 1, "a", [1], [], {"a": 1}, {"a": None, "b": None}]
    values = [
        {key: chance.choice(items) for key in chance.sample("abcdefgh", chance.randrange(9))}
        for _ in range(30)
    ]
    for steps in (2, 40):
        assert_engines_agree(rules, values, steps, seen, MODES[:-1])


def hosted_round(chance, seen):
    projections = random_rules(chance, 5)
    values = [random_input(chance, projections) for _ in range(6)]
    assert_engines_agree(RuleSet(projections), values, 5, seen, MODES[:2], SelfHostedEngine)


def _calls():
    operands = ["$a", "$b", "$c"]
    for name, each in (OPERATORS | FUNCTIONS).items():
        used = operands[: len(each.parameters)]
        call = f"{name}({', '.join(used)})" if name in FUNCTIONS else f" {name} ".join(used)
        call = {"not": "not $a", "negate": "-$a"}.get(name, call)
        yield name, f'["{name}", {", ".join(used)}] => {{is: {call}}}', len(used)


CALLS = list(_calls())
LETTERS = [*"aAzZ ,,0019.-+e", *'nuéÉßÿ×÷İΣΐŁж𐐀😀\f\b\v\ud800"\\\n\t\x1f\u00a0\u2003\u3000\x85']
DIGITS = ["0012345789", "0012345789", "9", "0001", "25"]
DIGIT_COUNTS = [1, 1, 1, 2, 2, 3, 9, 18, 19, 20, 28, 29, 37, 38]


def _argument(chance, name):
    digits = "".join(chance.choices(chance.choice(DIGITS), k=chance.choice(DIGIT_COUNTS)))
    point = chance.randrange(len(digits) * 2)
    whole, fraction = digits[: point + 1].lstrip("0") or "0", digits[point + 1 :]
    number = chance.choice(["", "", "-"]) + whole + "." * bool(fraction) + fraction
    text = "".join(chance.choices(LETTERS[: chance.choice([8, 20, 99])], k=chance.randrange(5)))
    exponent = chance.choice([""] * 12 + ["e3", "E+1", "e-7", "e30", "e-30", "e0004", "e64"])
    likely = loads(number + exponent) if name in OPERATORS else text
    others = [
        number,
        number.zfill(4),
        text,
        text[:1],
        [text, text[::-1]],
        rule_text.random_value(chance, 1),
    ]
    return likely if chance.random() < 0.6 else chance.choice(others)


def functions_round(chance, seen):
    rules = RuleSet.read(Source("\n".join(rule for _, rule, _ in CALLS)))
    values = [
        [name, *(_argument(chance, name) for _ in range(arity))]
        for name, _, arity in chance.choices(CALLS, k=400)
    ]
    assert_engines_agree(rules, values, 1, seen, ["step"])


PIECES = [
    *(each.encode() for each in '[]{}:,"\\ \n\t-+01.eE/'),
    *(b'"a"', b'"a":', b"true", b"false", b"null", b"nul", b"NaN", b"1e999", b"-0", b"\0", b"\x7f"),
    *(b"\\u00e9", b"\\u0061", b"\\u0022", b"\\u000a", b"\\u0000", b"\\ud83d", b"\\uDE00", b"\\u12"),
    *(b"\xc3\xa9", b"\xc3", b"\xc0\x80", b"\xe0\x9f\xbf", b"\xed\xa0\x80", b"\xf0\x9f\x98\x80"),
    *(b"\xf4\x90\x80\x80", b"\xef\xbb\xbf", b"\xe4\xba\xac", b"\\/", b"\\b", b"x" * 15, b"y" * 33),
]
READER_RULES = RuleSet.read(Source('{a: [1.5, 0]} => "found"\n{"é\\n": "a"} => {a: ["b"]}'))


def _read_in_python(data):
    values, at = [], 0
    with suppress(PentaglotError):
        parser = Parser(Source(data.decode()), None)
        while at < len(data.decode()):
            value, _, at = parser.following(at)
            values.append(value)
        return values, True
    return values, False


def reader_round(chance, seen):
    python, native = Engine(READER_RULES, engine="python"), Engine(READER_RULES, engine="native")
    for _ in range(400):
        data = bytearray(dumps(rule_text.random_value(chance)).encode())
        if chance.random() < 0.4:
            data = bytearray(b'{"a":"","":"","b":[""]}')
        elif chance.random() < 0.4:  # long enough to be read in blocks
            data = bytearray(
                dumps("".join(chance.choices('ab"\\\\\né京', k=chance.randrange(90)))).encode()
            )
        for _ in range(chance.randrange(4)):
            quotes = [at + 1 for at, byte in enumerate(data) if byte == ord('"')]
            at = (
                chance.choice(quotes)
                if quotes and chance.random() < 0.5
                else chance.randint(0, len(data))
            )
            data[at : at + chance.choice([0, 0, 1])] = b"".join(
                chance.choices(PIECES, k=chance.randrange(3))
            )
        data = bytes(data)
        valid = data.decode(errors="ignore").encode() == data
        _, progress = natively(native, Options("outermost"), data)
        assert is_utf8(data + PADDING) == valid, data
        assert valid or progress.status != DONE, data
        # A mark is gone before the reader sees it, and a number too large is Python's to match.
        if valid and data.strip() and b"\xef\xbb\xbf" not in data[:3] and not _is_vast(data):
            values, whole = _read_in_python(data)
            expected = "".join(dumps(python.run(each, deep=True).value) + "\n" for each in values)
            assert (progress.status == DONE, str(progress.output, "utf-8")) == (whole, expected), (
                data
            )
            seen["read" if whole else "refused"] += 1


def _is_vast(data):
    return re.search(rb"[eE]\+?0*[1-9][0-9]{2}", data) is not None


ROUNDS = (
    projections_round,
    terms_round,
    text_round,
    objects_round,
    hosted_round,
    functions_round,
    reader_round,
)


def play(round, seed, seen):
    try:
        round(random.Random(seed), seen)
    except Exception as fault:
        fault.add_note(f"{round.__name__}, seed {seed}")
        raise


def under_sanitizers(length, seed):
    """Python itself is not built with them, so their library must be loaded before it starts."""
    found = subprocess.run(["gcc", "-print-file-name=libasan.so"], capture_output=True, text=True)
    with tempfile.TemporaryDirectory() as cache:
        settings = {"LD_PRELOAD": found.stdout.strip(), "ASAN_OPTIONS": "detect_leaks=0"}
        settings |= {"XDG_CACHE_HOME": cache, "CC": "env -u LD_PRELOAD gcc"}
        command = [sys.executable, "-m", "tests.mu.native.campaign", length, str(seed), "inside"]
        return subprocess.run(command, env=os.environ | settings).returncode


def main(length, seed, inside=None):
    if not inside:
        sys.exit(under_sanitizers(length, seed))
    build.FLAGS += SANITIZERS
    seen, started = Counter(), time.monotonic()
    for done in count(1):
        play(ROUNDS[done % len(ROUNDS)], int(seed) * 10**9 + done, seen)
        elapsed = time.monotonic() - started
        if done >= int(length[:-1]) if length.endswith("x") else elapsed > float(length):
            return print(f"{done} rounds: {dict(seen)}")


if __name__ == "__main__":
    main(*sys.argv[1:])
